-- One row per counted event that has an id. Sorted by time, so that a step reads only the times that it has.
-- columns: micros bigint, id_hash bigint
-- order: micros
-- timeline
-- wave: 5
select micros, id_hash from step.events where id_hash is not null
