-- One row per event of this step that has not been counted before.
with arrived as (
    select
        type, unix_micros(timestamp) as micros, event_id, video_id, channel_id, from_tracker,
        user_id, user_name, user_country, user_age, seconds_offset, seconds,
        comment, comment_hash, comment_id, parent_id, likes, amount, currency, source,
        catalogue_channel_id, title, channel_title, category, duration, unix_micros(published_at) as published_micros, tags,
        ingest_id, unix_micros(ingested_at) as arrived_at, ordinal
    from bronze_added.events
),

numbered as (
    select *, row_number() over (partition by micros, event_id, type order by arrived_at, ordinal) as copy_number
    from arrived
    where event_id is not null
),

seen as (
    select * from silver.seen where micros between ${first_id_micros} and ${last_id_micros}
)

select *, 1 as copy_number from arrived where event_id is null
union all
select numbered.*
from numbered
left anti join seen on numbered.micros = seen.micros and numbered.event_id = seen.event_id and numbered.type = seen.type
where numbered.copy_number = 1
