-- Partial sums of each rollup of `domain::rollups`. A column that a rollup does not have is null in its rows.
-- @order: rollup_name, time, video_id
-- @sums: ${each sums: @}, timed_micros, view_seconds, view_micros
-- @ranged: time
-- @scattered: viewer
with added as (
    select * from step.timed_facts
)

${rollups}
union all
select rollup_name, time, whole_day, ${each rolled_up: @}, ${each sums: 0 as @}, timed_micros, view_seconds, view_micros
from step.retimed_rollups
