-- Partial sums per channel and age group.
-- order: channel_id
-- sums: views, likes, seconds, comments
select channel_id, age_group, views, likes, seconds, comments from silver_added.ages where channel_id is not null
