-- One row per duration that the catalogue gives a video of `step.durations`: before this step, with a `version` of -1, and now, with 1.
with wanted as (
    select distinct video_id from (
        select video_id from step.events
        union all
        select video_id from step.near_playbacks
    )
),

stored as (
    select catalogue.video_id, duration, micros, arrived_at, ordinal
    from wanted
    inner join gold.catalogue as catalogue on wanted.video_id = catalogue.video_id
    where duration is not null
)

select -1 as version, * from stored
union all
select 1 as version, stored.* from stored left anti join step.redescribed as voided on stored.video_id = voided.video_id
union all
select 1 as version, video_id, duration, micros, arrived_at, ordinal from gold_added.catalogue where duration is not null
