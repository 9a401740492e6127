-- One row per event of each replayed thread, twice: as the thread stood before this step, with a `version` of -1, and as
-- it stands now, with 1. `settled_began` is set on those from a state, whose watch time that state already holds.
-- @skip without: step.replays
with stored as (
    select is_from_start, stored.*
    from step.replays as replays
    inner join step.stored_playbacks as stored on replays.thread = stored.thread
    where kind in ('event', 'lone_view')
),

-- `of_video_id` has a name of its own, or the join would hold back the filter by which the log's other hours are skipped.
hours as (
    select distinct thread, video_id as of_video_id, micros - micros % ${hour_micros} as hour
    from stored
    where is_from_start and kind = 'event'
),

-- An advert is every video's in its thread.
logged as (
    select ${each logged: log.@}, sum(copies) as copies
    from hours
    inner join silver.playback_log as log on hours.hour = log.hour and hours.thread = log.thread
    where of_video_id = log.video_id or state = 'advert' or log.video_id = ''
    group by of_video_id, ${each logged: log.@}
),

earlier as (
    select case when not is_from_start then began end as settled_began, ${each logged: @}, copies
    from stored
    where not is_from_start or type = 'view'
    union all
    select distinct cast(null as bigint) as settled_began, ${each logged: @}, copies from logged
),

both_versions as (
    select version, earlier.* from (values (-1), (1)) as versions (version) cross join earlier
    union all
    select 1 as version, cast(null as bigint) as settled_began, added.*
    from step.replays as replays
    inner join step.thread_rows as added on replays.thread = added.thread
)

select version, settled_began, ${each logged: @}, sum(copies) as copies
from both_versions
group by version, settled_began, ${each logged: @}
having sum(copies) > 0
