-- One row per event, other than a catalogue entry, with what it is grouped by.
-- view
select
    events.type,
    cast((events.micros - events.micros % 1000000) / 1000000 as bigint) as time,
    events.video_id,
    coalesce(events.channel_id, owners.channel_id) as channel_id,
    case
        when events.channel_id is null then 'catalogue'
        when events.from_tracker then 'tracker'
        else 'event'
    end as channel_source,
    coalesce(events.user_country, 'unknown') as country,
    case
        when events.user_age is null then 'unknown'
        when events.user_age < 13 then '0-12'
        when events.user_age < 18 then '13-17'
        when events.user_age < 25 then '18-24'
        when events.user_age < 35 then '25-34'
        when events.user_age < 45 then '35-44'
        when events.user_age < 55 then '45-54'
        when events.user_age < 65 then '55-64'
        else '65+'
    end as age_group,
    events.seconds_offset, events.seconds, events.amount, events.currency, events.source,
    events.user_id, events.user_name, events.comment, events.comment_hash, events.comment_id, events.parent_id, events.likes,
    events.arrived_at, events.ordinal
from step.owners as owners
right join step.events as events on owners.video_id = events.video_id
where events.type <> 'video'
