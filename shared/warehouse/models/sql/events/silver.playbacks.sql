-- The state of each sitting, which is all that its next event needs: a few of its events, and the spans of
-- `step.playback_spans`. Sorted by the day of its last event, so that a step reads only the days near its own.
-- A sitting that is one `lone_view` is that row alone. Rows that say a thread `needs_duration` sort before every day.
-- @columns: ${state_columns}
-- @order: last_day, began, thread
-- @sums: copies
-- @timeline
-- @ranged: began
-- @scattered: thread, viewer, user_id
select
    micros - micros % ${day_micros} as last_day, 'lone_view' as kind, micros as began,
    cast(null as bigint) as span_start, cast(null as bigint) as span_end, added.*
from (select thread as replayed from step.replays) as replays
right join step.thread_rows as added on replayed = thread
where replayed is null
union all
select * from step.playback_states
