-- One row per line of the revenue report, with the views that it is set against. By day it has only the two short
-- levels; `revenue_days` has the whole days.
-- order: key, currency, day_start, amount desc, item
with paid as (
    select 'hour' as level, * from silver.revenue where grain = 60 and time between ${minute} - 59 * 60 and ${minute}
    union all
    select 'day' as level, * from silver.revenue where grain = 60 and time between ${hour} - 23 * 3600 and ${hour} + 3599
    union all
    select 'week' as level, * from silver.revenue where grain = 86400 and time between ${day} - 6 * 86400 and ${day}
    union all
    select 'month' as level, * from silver.revenue where grain = 86400 and time between ${day} - 29 * 86400 and ${day}
    union all
    select 'alltime' as level, * from silver.revenue where grain = 0
),

scopes as (
    select * from (values ('video'), ('channel'), ('platform')) as scopes (scope)
),

lines as (
    select
        split_by, level,
        case scope when 'video' then 'video:' || video_id when 'channel' then 'channel:' || channel_id else scope end as scope_key,
        case split_by when 'source' then source when 'video' then video_id end as item,
        case when split_by = 'day' then time - time % 86400 end as day_start,
        currency,
        sum(amount) as amount
    from scopes
    cross join (values ('source'), ('video'), ('day')) as splits (split_by)
    cross join paid
    where split_by <> 'day' or level in ('hour', 'day')
    group by 1, 2, 3, 4, 5, 6
    having sum(payments) > 0
),

viewed as (
    select key as scope_key, level, -1 as day_start, views from gold.history
    union all
    select
        case scope when 'video' then 'video:' || video_id when 'channel' then 'channel:' || channel_id else scope end as scope_key,
        level, day_start, sum(views) as views
    from scopes
    cross join silver.windows
    where day_start is not null
    group by 1, 2, 3
)

select split_by || '|' || lines.level || '|' || lines.scope_key as key, item, lines.day_start, currency, amount, views
from lines
left join viewed
    on case when split_by = 'video' then 'video:' || item else lines.scope_key end = viewed.scope_key
    and lines.level = viewed.level
    and coalesce(lines.day_start, -1) = viewed.day_start
where lines.scope_key is not null
