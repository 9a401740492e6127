-- Partial sums per hour for each video, each channel and the platform.
-- order: key, time
-- sums: views, likes, seconds, comments, subscribers_gained, subscribers_lost
with scoped as (
    select 'video:' || video_id as key, * from silver_added.by_hour where video_id is not null
    union all
    select 'channel:' || channel_id as key, * from silver_added.by_hour where channel_id is not null
    union all
    select 'platform' as key, * from silver_added.by_hour
)

select key, time, views, likes, seconds, comments, subscribers_gained, subscribers_lost from scoped where time is not null
