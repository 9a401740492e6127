-- Two rows per stored fact that owes its channel to the catalogue and whose video has a new one: one takes it from the
-- former channel, and one gives it to the new. An upload that has no events yet gives none.
-- `new_channel_id` has a name of its own, or the joins would hold back the filters by which other facts are skipped.
-- @skip without: step.new_owners
with owners as (
    select video_id, channel_id as new_channel_id, former_id from step.new_owners
),

moved as (
    -- Uploads have a query of their own, whose filter lets it pass over the facts of every channel unread.
    select new_channel_id, stored.*
    from (select * from owners where former_id = '') as owners
    inner join gold.facts as stored on owners.video_id = stored.video_id
    where stored.channel_id = ''
    union all
    select new_channel_id, stored.*
    from (select * from owners where former_id <> '') as owners
    inner join gold.facts as stored on owners.former_id = stored.channel_id and owners.video_id = stored.video_id
)

select
    case when direction > 0 then new_channel_id else channel_id end as channel_id,
    video_id, time, period, whole_day, channel_source, viewer, ${each audience: @}, startup_ms,
    ${each sums: direction * @ as @}
from (values (-1), (1)) as directions (direction)
cross join moved
where channel_source = 'catalogue'
