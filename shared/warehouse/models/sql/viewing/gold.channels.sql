-- One row per channel, with the newest title that any of its videos gives it, and its counts for all time.
-- order: channel_id
with titled as (
    select
        videos.channel_id,
        described.channel_title,
        row_number() over (
            partition by videos.channel_id
            order by channel_title_micros desc, channel_title_arrived_at desc, channel_title_ordinal desc
        ) as place
    from silver.videos as described
    inner join gold.videos as videos on described.video_id = videos.video_id
    where described.channel_title is not null
),

parts as (
    select channel_id, 0 as videos_count, views, likes, seconds, comments, subscribers_gained, subscribers_lost
    from silver.windows
    where level = 'alltime'
    union all
    select
        channel_id, 1 as videos_count, 0 as views, 0 as likes, 0 as seconds, 0 as comments,
        0 as subscribers_gained, 0 as subscribers_lost
    from gold.videos
)

select
    parts.channel_id, channel_title, sum(videos_count) as videos_count,
    sum(views) as views, sum(likes) as likes, sum(seconds) as seconds, sum(comments) as comments,
    sum(subscribers_gained) as subscribers_gained, sum(subscribers_lost) as subscribers_lost
from titled
right join parts on titled.channel_id = parts.channel_id and titled.place = 1
where parts.channel_id is not null
group by 1, 2
