-- Two rows per stored fact that owes its channel to the catalogue and whose video has a new one: one takes it from the
-- former channel, and one gives it to the new. An upload that has no events yet gives none.
-- skip without: step.new_owners
select
    case when direction > 0 then owners.channel_id else stored.channel_id end as channel_id,
    stored.video_id, time, period, whole_day, channel_source, viewer, ${each audience: @}, startup_ms,
    ${each sums: direction * @ as @}
from (values (-1), (1)) as directions (direction)
cross join (step.new_owners as owners
    inner join gold.facts as stored on owners.former_id = stored.channel_id and owners.video_id = stored.video_id)
where channel_source = 'catalogue'
