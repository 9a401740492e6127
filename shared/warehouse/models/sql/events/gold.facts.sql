-- Partial sums per video, quarter of an hour, viewer and audience. Sorted so that a channel's facts of seven days, the
-- `period`, lie together.
-- @columns: channel_id string, video_id string, time bigint, period bigint, whole_day bigint, channel_source string
-- @columns: viewer bigint, ${each audience: @ string}, startup_ms bigint, ${each sums: @ bigint}
-- @order: period, channel_id, video_id, time
-- @sums: ${each sums: @}
-- @ranged: video_id, time
-- @scattered: viewer
with summed as (
    select
        channel_id, video_id, quarter as time, quarter - quarter % ${period} as period, whole_day, channel_source, viewer,
        ${each audience: @}, startup_ms, ${each sums: sum(@sql) as @}
    from (select time - time % 900 as quarter, * from step.placed)
    group by channel_id, video_id, quarter, whole_day, channel_source, viewer, ${each audience: @}, startup_ms, kept_apart
)

select * from summed where ${has_a_sum}
union all
select * from step.moved_facts
