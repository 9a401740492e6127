-- One row per bucket, video, channel, source and currency. `grain` is the bucket's length in seconds; 0 is all time.
-- order: grain, time
-- timeline
-- sums: amount, payments
select
    cast(grain as bigint) as grain,
    case when grain > 0 then time - time % grain end as time,
    video_id, channel_id, channel_source, coalesce(source, 'unknown') as source, currency,
    sum(amount) as amount,
    count(*) as payments
from step.placed
cross join (values (0), (60), (86400)) as grains (grain)
where type = 'revenue'
group by 1, 2, 3, 4, 5, 6, 7
