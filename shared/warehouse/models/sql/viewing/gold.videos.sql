-- One row per video, with its counts for all time. Its channel is the catalogue's, or else the one that most of its
-- trusted events name; what a tracker claims gives no ownership.
-- order: video_id
with counted as (
    select
        video_id,
        sum(views) as views, sum(likes) as likes, sum(seconds) as seconds, sum(comments) as comments
    from silver.windows
    where level = 'alltime' and video_id is not null
    group by 1
),

claims as (
    select video_id, channel_id, row_number() over (partition by video_id order by sum(events) desc, channel_id) as place
    from silver.totals
    where channel_source = 'event' and video_id is not null
    group by video_id, channel_id
    having sum(events) > 0
)

select
    coalesce(described.video_id, counted.video_id) as video_id,
    coalesce(described.channel_id, claims.channel_id) as channel_id,
    title, channel_title, category, duration, published_at, tags,
    coalesce(views, 0) as views, coalesce(likes, 0) as likes, coalesce(seconds, 0) as seconds, coalesce(comments, 0) as comments
from counted
left join claims on counted.video_id = claims.video_id and claims.place = 1
full join silver.videos as described on counted.video_id = described.video_id
