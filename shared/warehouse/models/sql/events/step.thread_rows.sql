-- One row per new event that has a playback's id. A thread is the events that share that id, but for any date at its end.
-- An advert need not name a video. `viewer` is left out where `user_id` gives it.
-- @view
select ${each logged: @}, copies
from (
    select
        thread, coalesce(video_id, '') as video_id, playback_date, micros, type, channel_id, from_tracker, user_id,
        case when user_id is null then viewer end as viewer,
        ${each audience: @}, startup_ms, seconds_offset, seconds, state, playback_rate, sequence, played, live,
        player_duration, is_implied, carries_over, copies
    from step.counted
    where thread is not null and events_count is null and summary_key is null and micros is not null
)
