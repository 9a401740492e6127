-- One row per thing that counts, whatever it came as: an event, a playback's signals, a summary row or a comment's version.
-- `copies` is negative where something counted earlier is taken back. `channel_id` is null where the catalogue decides.
-- `watched` is its length as it is summed: a stretch with a place in the video covers whole seconds of it.
-- `covers` marks a stretch that is all of its playback, or of none, and so replays nothing.
-- @view
select
    type, time, whole_day, video_id, channel_id, from_tracker, viewer, ${each audience: @},
    startup_ms, startup_ms is not null as has_startup, seconds_offset, seconds,
    case when seconds_offset is null or type = 'stall' or events_count is not null then seconds else ${whole_seconds} end as watched,
    1 as times, type = 'view' or thread is null as covers, events_count, amount, currency, source, copies
from (select thread as replayed from step.replays) as replays
right join step.counted on replayed = thread
where type <> 'player' and summary_key is null and (type <> 'comment' or events_count is not null)
    -- These come from `step.playback_changes`.
    and not (replayed is not null and type in ('view', 'watch') and events_count is null and micros is not null)

union all
select
    type, time, 0 as whole_day, video_id, channel_id, from_tracker, viewer, ${each audience: @},
    startup_ms, has_startup, seconds_offset, seconds, watched, times, false as covers, cast(null as bigint) as events_count,
    cast(null as decimal(38, 18)) as amount, cast(null as string) as currency, cast(null as string) as source, copies
from step.playback_changes

union all
select
    type, time, whole_day, video_id, channel_id, false as from_tracker, cast(null as bigint) as viewer, ${each audience: @},
    cast(null as bigint) as startup_ms, false as has_startup, cast(null as double) as seconds_offset, seconds, seconds as watched,
    1 as times, false as covers, events_count, amount, currency, source, copies
from step.summary_changes

union all
select
    'comment' as type, time, 0 as whole_day, video_id, case when channel_source = 'event' then channel_id end as channel_id,
    false as from_tracker, viewer, ${each audience: @},
    cast(null as bigint) as startup_ms, false as has_startup, cast(null as double) as seconds_offset,
    cast(null as double) as seconds, cast(null as double) as watched, 1 as times, false as covers,
    cast(null as bigint) as events_count, cast(null as decimal(38, 18)) as amount, cast(null as string) as currency,
    cast(null as string) as source, copies
from silver_added.comments
