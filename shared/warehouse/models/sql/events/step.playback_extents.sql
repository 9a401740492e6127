-- One row per version of a replayed playback and `kind` of `step.playback_measures`: their sum, or where they begin and end.
-- Spans are sure to be one if all that do not begin at another's end share a point, since the rest lead back to those.
-- @skip without: step.replays
with ends as (
    select distinct
        version as of_version, thread as of_thread, video_id as of_video_id, began as of_began, playback_date as of_date,
        kind as of_kind, span_end as earlier_end
    from step.playback_measures
    where span_start is not null
)

select
    version, thread, video_id, began, playback_date, kind, min(span_start) as span_start,
    case
        when kind in ('watched', 'unplaced') then sum(case when span_start is null and kind <> 'stopped' then span_end end)
        else max(span_end)
    end as span_end,
    coalesce(max(case when earlier_end is null then span_start end) <= min(span_end), true) as is_one
from ends
right join step.playback_measures
    on of_version = version and of_thread = thread and of_video_id = video_id and of_began = began and of_date = playback_date
        and of_kind = kind and earlier_end = span_start
group by version, thread, video_id, began, playback_date, kind
