-- Partial sums per channel, country and UTC hour of the day.
-- order: channel_id
-- sums: views, likes, seconds, comments
select channel_id, country, hour_of_day, views, likes, seconds, comments from silver_added.countries where channel_id is not null
