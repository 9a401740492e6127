-- One row per video and channel, for all time.
-- order: video_id
-- sums: events, views, likes, seconds, comments, subscribers_gained, subscribers_lost
select
    video_id, channel_id, channel_source,
    sum(events) as events, sum(views) as views, sum(likes) as likes, sum(seconds) as seconds, sum(comments) as comments,
    sum(subscribers_gained) as subscribers_gained, sum(subscribers_lost) as subscribers_lost
from step.by_day
group by 1, 2, 3
