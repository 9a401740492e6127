-- One row per event of this step that has come before, in it or in an earlier one.
with identified as (
    select unix_micros(timestamp) as micros, type, event_id, ingest_id, ingested_at, ordinal
    from bronze_added.events
    where event_id is not null
),

numbered as (
    select *, row_number() over (partition by micros, event_id, type order by ingested_at, ordinal) as copy_number
    from identified
),

seen as (
    select * from silver.seen where micros between ${first_id_micros} and ${last_id_micros}
)

select ingest_id, ordinal, event_id from numbered where copy_number > 1
union all
select identified.ingest_id, identified.ordinal, identified.event_id
from identified
left semi join seen on identified.micros = seen.micros and identified.event_id = seen.event_id and identified.type = seen.type
