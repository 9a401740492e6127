-- One row per video and phrase, down to the thousandth, from the transcript last read.
-- @order: video_id, count desc, phrase
with transcripts as (
    select video_id, text, row_number() over (partition by video_id order by ingested_at desc, ordinal desc) as recency
    from bronze.transcripts
)

select video_id, split_part(item, '|', 1) as phrase, cast(split_part(item, '|', 2) as bigint) as count
from (select video_id, unnest(commonest_phrases(text)) as item from transcripts where recency = 1)
