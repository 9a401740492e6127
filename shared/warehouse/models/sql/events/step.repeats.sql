-- One row per event that this step has twice, or that an earlier step has counted.
with identified as (
    select micros, id_hash, count(*) as copies from step.ids group by micros, id_hash
),

seen as (
    select micros, id_hash from silver.seen where micros between ${first_id_micros} and ${last_id_micros}
),

repeated as (
    select micros, id_hash, 0 as was_counted from identified where copies > 1
    union all
    select arrived.micros, arrived.id_hash, 1 as was_counted
    from step.ids as arrived
    left semi join seen on arrived.micros = seen.micros and arrived.id_hash = seen.id_hash
)

select micros, id_hash, max(was_counted) as was_counted from repeated group by micros, id_hash
