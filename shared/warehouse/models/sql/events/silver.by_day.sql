-- One row per day, video and channel. `time` is null for undated comments.
-- order: time
-- timeline
-- sums: events, views, likes, seconds, comments, subscribers_gained, subscribers_lost
select
    time - time % 86400 as time, video_id, channel_id, channel_source,
    sum(events) as events, sum(views) as views, sum(likes) as likes, sum(seconds) as seconds, sum(comments) as comments,
    sum(subscribers_gained) as subscribers_gained, sum(subscribers_lost) as subscribers_lost
from step.by_hour
group by 1, 2, 3, 4
