-- What replaying changes: each playback's events now, less what they were.
-- @columns: type string, time bigint, video_id string, channel_id string, from_tracker boolean, viewer bigint
-- @columns: ${each audience: @ string}, startup_ms bigint, has_startup boolean, seconds_offset double, seconds double
-- @columns: watched double, times bigint, copies bigint
-- @skip without: step.replays
select
    type, time, video_id, channel_id, from_tracker, playback_viewer as viewer, ${each audience: @}, startup_ms, has_startup,
    seconds_offset, seconds, watched, times, sum(version * copies) as copies
from (select cast((micros - micros % 1000000) / 1000000 as bigint) as time, * from step.playback_events)
group by
    type, time, video_id, channel_id, from_tracker, playback_viewer, ${each audience: @}, startup_ms, has_startup,
    seconds_offset, seconds, watched, times
having sum(version * copies) <> 0
