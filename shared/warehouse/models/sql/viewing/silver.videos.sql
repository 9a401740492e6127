-- One row per video in the catalogue.
-- order: video_id
with ranked as (
    select *, row_number() over (partition by video_id, field order by micros desc, arrived_at desc, ordinal desc) as place
    from silver.catalogue
)

select
    video_id,
    max(case when field = 'channel_id' then value end) as channel_id,
    max(case when field = 'title' then value end) as title,
    max(case when field = 'channel_title' then value end) as channel_title,
    max(case when field = 'channel_title' then micros end) as channel_title_micros,
    max(case when field = 'channel_title' then arrived_at end) as channel_title_arrived_at,
    max(case when field = 'channel_title' then ordinal end) as channel_title_ordinal,
    max(case when field = 'category' then value end) as category,
    cast(max(case when field = 'duration' then value end) as double) as duration,
    cast(cast(max(case when field = 'published_micros' then value end) as bigint) / 1000000 as bigint) as published_at,
    max(case when field = 'tags' then value end) as tags
from ranked
where place = 1
group by 1
