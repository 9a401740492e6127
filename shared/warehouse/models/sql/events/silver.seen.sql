-- One row per counted event that has an id. Sorted by time, so that a step reads only the times that it has.
-- columns: micros bigint, type string, event_id string
-- order: micros
-- timeline
select micros, type, event_id from step.events where event_id is not null
