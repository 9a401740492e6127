-- One row per event of this step that has not been counted before.
select arrived.*, cast(1 as bigint) as copy_number
from step.arrived as arrived
left anti join step.repeats as repeats on arrived.micros = repeats.micros and arrived.id_hash = repeats.id_hash
union all
select * from step.first_copies
