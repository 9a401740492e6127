-- One row per region and video, with the figures of its latest day there and its two scores.
-- order: region, video_id
with days as (
    select
        *,
        row_number() over (partition by region, video_id order by date desc) as recency,
        count(*) over (partition by region, video_id) as trending_days
    from silver.trending
),

terms as (
    select
        *,
        coalesce(cast(likes as double) / nullif(likes + dislikes, 0), 0) as liked,
        coalesce(cast(comments as double) / nullif(views, 0), 0) as discussed,
        ${liked_weight} + case when comments_disabled then ${comments_weight} else 0 end as liked_weight,
        case when comments_disabled then 0 else ${comments_weight} end as comments_weight
    from days
    where recency = 1
)

select
    region, video_id, title, channel_title, category, category_key, tags, views, likes, dislikes, comments, trending_days,
    ${views_weight} * views + ${days_weight} * trending_days + liked_weight * liked + comments_weight * discussed as score,
    ${views_weight} * percent_rank() over (partition by region order by views)
        + ${days_weight} * percent_rank() over (partition by region order by trending_days)
        + liked_weight * percent_rank() over (partition by region order by liked)
        + comments_weight * percent_rank() over (partition by region order by discussed) as balanced_score
from terms
