-- One row per playback, sorted by four weeks and channel. `time` is its minute, and the other times are microseconds into that minute.
-- A row with `spans` holds seconds that a signed-in viewer covered. Whether a playback is complete is worked out when asked,
-- so that a new duration changes no row.
-- @order: period, channel_id, video_id, time
-- @sums: playbacks, spans
-- @moves with: step.moved_videos
-- @ranged: video_id, time
-- @repeating: start_micros, stop_micros, length_micros, covered_micros
-- @scattered: viewer, user_id
select
    channel_id, video_id, time, time - time % 2419200 as period, channel_source, viewer, user_id, ${each audience: @},
    micros - time * 1000000 as start_micros, stop_micros - time * 1000000 as stop_micros,
    length_micros, unplaced_micros, covered_micros, first_second, end_second,
    playbacks * copies as playbacks, case when user_id is not null and end_second > first_second then copies else 0 end as spans
from step.playbacks
where playbacks > 0 or user_id is not null and end_second is not null
