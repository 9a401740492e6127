-- One row per version of a comment. A comment that comes again cancels its stored row with `copies` of -1 and adds the
-- merged one: the time and author of its earliest version, with the text and likes last seen.
-- columns: video_id string, comment_id string, time bigint, channel_id string, channel_source string
-- columns: ${each audience: @ string}
-- columns: user_id string, user_name string, parent_id string, comment string, comment_hash bigint
-- columns: likes bigint, arrived_at bigint, ordinal bigint, copies bigint
-- order: video_id
-- sums: copies
-- moves with: step.new_owners
-- skip without: step.new_comments
-- wave: 3
with standing as (
    select
        stored.video_id, stored.comment_id, time,
        case when channel_source = 'catalogue' then owners.channel_id else stored.channel_id end as channel_id,
        channel_source, ${each audience: @}, user_id, user_name, parent_id, comment, comment_hash, likes, arrived_at, ordinal
    from (select distinct video_id, comment_id from step.new_comments where comment_id is not null) as repeated
    inner join silver.comments as stored on repeated.video_id = stored.video_id and repeated.comment_id = stored.comment_id
    left join step.owners as owners on stored.video_id = owners.video_id
    group by
        stored.video_id, stored.comment_id, time, stored.channel_id, owners.channel_id, channel_source, ${each audience: @},
        user_id, user_name, parent_id, comment, comment_hash, likes, arrived_at, ordinal
    having sum(copies) > 0
),

merged as (
    select
        video_id, comment_id, time, channel_id, channel_source, ${each audience: @}, user_id, user_name, parent_id,
        first_value(comment) ignore nulls over newest_first as comment,
        first_value(comment_hash) ignore nulls over newest_first as comment_hash,
        first_value(likes) ignore nulls over newest_first as likes,
        first_value(arrived_at) over newest_first as last_arrived_at,
        first_value(ordinal) over newest_first as last_ordinal,
        row_number() over (partition by video_id, comment_id order by time nulls last, arrived_at, ordinal) as place
    from (select * from standing union all select * from step.new_comments where comment_id is not null) as versions
    window newest_first as (
        partition by video_id, comment_id order by arrived_at desc, ordinal desc
        rows between unbounded preceding and unbounded following
    )
)

select *, 1 as copies from step.new_comments where comment_id is null
union all
select *, -1 as copies from standing
union all
select
    video_id, comment_id, time, channel_id, channel_source, ${each audience: @}, user_id, user_name, parent_id,
    comment, comment_hash, likes, last_arrived_at as arrived_at, last_ordinal as ordinal, 1 as copies
from merged
where place = 1
