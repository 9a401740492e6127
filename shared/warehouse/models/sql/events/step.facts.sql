-- One row per event or change to a comment, as what it adds to each count.
select
    time, video_id, channel_id, channel_source, country, age_group,
    cast(round(seconds_offset) as bigint) as video_second,
    1 as events,
    case when type = 'view' then 1 else 0 end as views,
    case type when 'like' then 1 when 'unlike' then -1 else 0 end as likes,
    coalesce(cast(round(coalesce(seconds_offset, 0) + seconds) - round(coalesce(seconds_offset, 0)) as bigint), 0) as seconds,
    0 as comments,
    case when type = 'subscribe' then 1 else 0 end as subscribers_gained,
    case when type = 'unsubscribe' then 1 else 0 end as subscribers_lost
from step.placed
where type <> 'comment'
union all
select
    time, video_id, channel_id, channel_source, country, age_group, cast(null as bigint) as video_second,
    copies as events, 0 as views, 0 as likes, 0 as seconds, copies as comments, 0 as subscribers_gained, 0 as subscribers_lost
from step.comments
