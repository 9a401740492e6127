-- One row per channel, country and UTC hour of the day.
-- The video is kept only where the catalogue could yet move the row to another channel.
-- order: channel_id
-- sums: views, likes, seconds, comments
select
    channel_id, channel_source, case when channel_source = 'catalogue' then video_id end as video_id, country,
    cast((time % 86400 - time % 3600) / 3600 as bigint) as hour_of_day,
    sum(views) as views, sum(likes) as likes, sum(seconds) as seconds, sum(comments) as comments
from step.facts
group by 1, 2, 3, 4, 5
