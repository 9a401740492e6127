-- Each comment under its video, and again under its author. A comment's rows add up to 1 in `copies`.
-- order: key
-- sums: copies
with keyed as (
    select case scope when 'video' then 'video:' || video_id else 'user:' || pseudonym(user_id) end as key, scored.*
    from (values ('video'), ('user')) as scopes (scope)
    cross join silver_added.scored_comments as scored
)

select
    key, time, video_id, channel_id, comment_id, comment_key, parent_id, user_id, user_name, comment, likes, keywords,
    label, score, copies
from keyed
where key is not null
