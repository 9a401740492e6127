-- Partial sums per day and currency for each video, each channel and the platform.
-- order: key, day_start
-- sums: amount, payments
with scoped as (
    select
        case scope when 'video' then 'video:' || video_id when 'channel' then 'channel:' || channel_id else scope end as key,
        time as day_start, currency, amount, payments
    from (values ('video'), ('channel'), ('platform')) as scopes (scope)
    cross join silver_added.revenue
    where grain = 86400
)

select * from scoped where key is not null
