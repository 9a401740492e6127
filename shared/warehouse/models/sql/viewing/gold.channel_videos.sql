-- One row per level, channel and video. A title is shown only to the video's owner.
-- order: key, views desc, video_id
with parts as (
    select level, channel_id, video_id, views, likes, seconds, comments from silver.windows
    union all
    select 'alltime' as level, channel_id, video_id, 0 as views, 0 as likes, 0 as seconds, 0 as comments from gold.videos
),

counted as (
    select
        level, channel_id, video_id,
        sum(views) as views, sum(likes) as likes, sum(seconds) as seconds, sum(comments) as comments
    from parts
    where channel_id is not null and video_id is not null
    group by 1, 2, 3
)

select
    level || '|' || counted.channel_id as key, counted.video_id, title,
    counted.views, counted.likes, counted.seconds, counted.comments
from gold.videos as videos
right join counted on videos.video_id = counted.video_id and videos.channel_id = counted.channel_id
