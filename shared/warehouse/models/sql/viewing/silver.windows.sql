-- One row per level, video and channel. The two short levels are also split by day, for revenue per view.
-- order: level, video_id, channel_id, day_start
with buckets as (
    select 'hour' as level, * from silver.by_minute where time between ${minute} - 59 * 60 and ${minute}
    union all
    select 'day' as level, * from silver.by_hour where time between ${hour} - 23 * 3600 and ${hour}
    union all
    select 'week' as level, * from silver.by_day where time between ${day} - 6 * 86400 and ${day}
    union all
    select 'month' as level, * from silver.by_day where time between ${day} - 29 * 86400 and ${day}
    union all
    select 'alltime' as level, cast(null as bigint) as time, * from silver.totals
)

select
    level, video_id, channel_id,
    case when level in ('hour', 'day') then time - time % 86400 end as day_start,
    sum(events) as events, sum(views) as views, sum(likes) as likes, sum(seconds) as seconds, sum(comments) as comments,
    sum(subscribers_gained) as subscribers_gained, sum(subscribers_lost) as subscribers_lost
from buckets
group by 1, 2, 3, 4
having sum(events) > 0
