-- One row per video that the catalogue gives a channel, and whether this step changed it.
with claims as (
    select video_id, value, micros, arrived_at, ordinal, 0 as is_new from silver.catalogue where field = 'channel_id'
    union all
    select video_id, value, micros, arrived_at, ordinal, 1 as is_new from step.catalogue where field = 'channel_id'
),

ranked as (
    select
        video_id,
        value as channel_id,
        row_number() over (partition by video_id order by micros desc, arrived_at desc, ordinal desc) as place,
        first_value(case when is_new = 0 then value end)
            over (partition by video_id order by is_new, micros desc, arrived_at desc, ordinal desc) as former_id
    from claims
)

select video_id, channel_id, former_id is null or former_id <> channel_id as moved from ranked where place = 1
