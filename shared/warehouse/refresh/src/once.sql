-- One row per bronze row that is not a repeat. Only the rows that have a repeat are sorted.
select identified.*, cast(1 as bigint) as copy_number
from recount.repeated
right join recount.identified as identified on repeated_hash = repeats_by and repeated_micros = repeats_at
where repeated_hash is null
union all
select * from (
    select
        identified.*,
        cast(row_number() over (partition by repeats_by, repeats_at order by ingested_at, ordinal) as bigint) as copy_number
    from recount.repeated
    inner join recount.identified as identified on repeated_hash = repeats_by and repeated_micros = repeats_at
)
where copy_number = 1
