-- One row per channel and age group.
-- The video is kept only where the catalogue could yet move the row to another channel.
-- order: channel_id
-- sums: views, likes, seconds, comments
select
    channel_id, channel_source, case when channel_source = 'catalogue' then video_id end as video_id, age_group,
    sum(views) as views, sum(likes) as likes, sum(seconds) as seconds, sum(comments) as comments
from step.facts
group by 1, 2, 3, 4
