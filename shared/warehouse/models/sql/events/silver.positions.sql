-- One row per video and second where stretches begin (+1) or have just ended (-1), or likes were placed.
-- order: video_id, video_second
-- sums: watchers, likes
with changes as (
    select video_id, video_second, case when seconds > 0 then 1 else 0 end as watchers, likes
    from step.facts
    where video_second is not null and (seconds > 0 or likes > 0)
    union all
    select video_id, video_second + seconds as video_second, -1 as watchers, 0 as likes
    from step.facts
    where video_second is not null and seconds > 0
)

select video_id, video_second, sum(watchers) as watchers, sum(likes) as likes from changes group by 1, 2
