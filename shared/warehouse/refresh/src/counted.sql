-- One row per event as the reports count it.
with plain as (
    select *, coalesce(seconds > page_limit, false) as claims_too_much
    from (
        select
            *,
            case when from_tracker and type in ('view', 'watch') then coalesce(2 * video_duration + 300, 14400) end as page_limit
        from (select video_id as timed_id, duration as video_duration from step.durations) as durations
        right join (
            select * from recount.once
            where type not in ('video', 'playlist', 'player') and summary_key is null and ${uncounted_as} is null
        ) as counting on timed_id = video_id
    )
),

first_versions as (
    select *, cast(1 as bigint) as version from plain where comment_id is null or events_count is not null
    union all
    select * from (
        select *, cast(row_number() over (partition by video_id, comment_id order by timestamp nulls last, ingested_at, ordinal) as bigint) as version
        from plain where comment_id is not null and events_count is null
    ) where version = 1
),

-- The models know a signal's ids only by their hashes.
signal_ids as (
    select
        ${thread} as ids_thread, ${playback_date} as ids_date, video_id as ids_video_id,
        min(playback_id) as playback_id, min(${visitor_id}) as visitor_id
    from bronze.events
    where type = 'player'
    group by 1, 2, 3
),

events as (
    select
        type, unix_micros(timestamp) as micros, coalesce(whole_day, false) as whole_day, video_id, channel_id,
        ${user_id} as user_id, ${visitor_id} as visitor_id, playback_id, ${each audience: coalesce(@sql, 'unknown') as @},
        coalesce(from_tracker, false) as from_tracker, events_count,
        case when not claims_too_much then seconds_offset end as seconds_offset,
        case
            when claims_too_much then page_limit
            when seconds_offset is null or type = 'stall' or events_count is not null then seconds
            else round(seconds_offset + seconds) - round(seconds_offset)
        end as seconds,
        case when type <> 'comment' or events_count is not null then cast(startup_ms as bigint) end as startup_ms,
        amount, currency, source
    from first_versions
    union all
    select
        type, micros - micros % 1000000 as micros, false as whole_day, video_id, channel_id,
        playback_user_id as user_id, visitor_id, playback_id, ${each audience: @},
        from_tracker, null as events_count, seconds_offset, watched as seconds, case when has_startup then startup_ms end as startup_ms,
        null as amount, null as currency, null as source
    from signal_ids
    right join step.playback_events on ids_thread = thread and ids_date = playback_date and ids_video_id = video_id
    union all
    select
        type, time * 1000000 as micros, whole_day = 1 as whole_day, video_id, channel_id,
        null as user_id, null as visitor_id, null as playback_id, ${each audience: @},
        false as from_tracker, events_count, null as seconds_offset, seconds, null as startup_ms,
        amount, currency, source
    from step.summary_changes
)

select
    type, arrow_cast(micros, 'Timestamp(Microsecond, Some("UTC"))') as timestamp, micros / 1000000 as time, whole_day,
    video_id, coalesce(channel_id, owner_id) as channel_id, user_id, visitor_id, playback_id, ${each audience: @},
    from_tracker, events_count is not null as is_summary, coalesce(events_count, 1) as events_count,
    seconds_offset, seconds, startup_ms, amount, currency, source
from recount.owners
right join events on owned_id = video_id
