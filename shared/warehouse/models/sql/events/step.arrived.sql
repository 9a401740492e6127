-- One row per bronze row of this step. `id_hash` stands for an event's type and id.
-- view
select
    type, unix_micros(timestamp) as micros,
    case when event_id is not null then xxhash64(concat(type, '|', event_id)) end as id_hash,
    video_id, channel_id, coalesce(from_tracker, false) as from_tracker,
    case when coalesce(user_id, visitor_id) is not null then xxhash64(coalesce(user_id, visitor_id)) end as viewer,
    case when playback_id is not null then xxhash64(concat(playback_id, '|', video_id)) end as playback,
    case
        when is_crawler then 'crawler'
        when user_id is not null and ${is_ignored_user} then 'ignored_user'
    end as uncounted_as,
    ${each audience: coalesce(@sql, 'unknown') as @},
    cast(startup_ms as bigint) as startup_ms, seconds_offset, seconds,
    events_count, case when whole_day then 1 else 0 end as whole_day, summary_key, summary_rank,
    state, playback_rate, sequence, played,
    case when type = 'comment' then user_id end as user_id, user_name, comment, comment_hash, comment_id, parent_id, likes,
    amount, currency, source,
    catalogue_channel_id, title, channel_title, category, duration, unix_micros(published_at) as published_micros, tags,
    visibility,
    coalesce(unix_micros(ingested_at), 0) as arrived_at, coalesce(ordinal, 0) as ordinal
from bronze_added.events
