-- What a new duration changes in the rollups: the stored facts of its video, with the former duration taken back.
-- The facts are read once for all the rollups, and only their sums are held.
-- @columns: rollup_name string, time bigint, whole_day bigint, ${each rolled_up: @ @sql}
-- @columns: timed_micros bigint, view_seconds bigint, view_micros bigint
-- @skip without: step.retimed_videos
with durations as (
    select video_id as retimed_id, -1 as direction, former_duration as duration from step.retimed_videos where former_duration is not null
    union all
    select video_id as retimed_id, 1 as direction, duration from step.retimed_videos where duration is not null
),

retimed as (
    select
        time, whole_day, ${each rolled_up: @}, direction * watched_micros as timed_micros,
        direction * views * ${duration_seconds} as view_seconds, direction * views * ${duration_micros} as view_micros
    from durations
    inner join gold.video_facts on retimed_id = video_id
),

spread as (
    select
        rollup_name, time - time % grain as time, whole_day, ${each timed_keys: @sql as @}, timed_micros, view_seconds, view_micros,
        case when abs(view_seconds) + abs(view_micros) + abs(timed_micros) > ${most_added_up} then random() end as kept_apart
    from (values ${timed_rollups}) as rollups (rollup_name, grain)
    cross join retimed
)

select
    rollup_name, time, whole_day, ${each rolled_up: @},
    sum(timed_micros) as timed_micros, sum(view_seconds) as view_seconds, sum(view_micros) as view_micros
from spread
group by rollup_name, time, whole_day, ${each rolled_up: @}, kept_apart
