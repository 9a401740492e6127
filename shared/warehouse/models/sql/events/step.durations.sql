-- One row per video whose duration this step may change or need: as it was before the step, and as it is now.
with extremes as (
    select video_id, version, min(duration) as duration, max(duration) as longest from step.given_durations group by video_id, version
),

-- Nearly every video has only ever had one duration, and needs no ranking.
ranked as (
    select video_id, version, duration, cast(1 as bigint) as place from extremes where duration = longest
    union all
    select
        given.video_id, given.version, given.duration,
        cast(row_number() over (partition by given.video_id, given.version order by micros desc, arrived_at desc, ordinal desc) as bigint) as place
    from (select video_id, version from extremes where duration <> longest) as contested
    inner join step.given_durations as given on contested.video_id = given.video_id and contested.version = given.version
)

select video_id, max(case when version < 0 then duration end) as former_duration, max(case when version > 0 then duration end) as duration
from ranked
where place = 1 and duration > 0
group by video_id
