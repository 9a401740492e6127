-- One row per event of this step that has not been counted before.
select
    type, unix_micros(timestamp) as micros, arrived.event_id, video_id, channel_id, from_tracker,
    user_id, user_name, user_country, user_age, seconds_offset, seconds,
    comment, comment_hash, comment_id, parent_id, likes, amount, currency, source,
    catalogue_channel_id, title, channel_title, category, duration, unix_micros(published_at) as published_micros, tags,
    unix_micros(ingested_at) as arrived_at, arrived.ordinal
from step.repeats as repeats
right join bronze_added.events as arrived
    on repeats.ordinal = arrived.ordinal and repeats.ingest_id = arrived.ingest_id and repeats.event_id = arrived.event_id
where repeats.ordinal is null
