-- What this step changes in `silver.playbacks` for the threads that it replays.
-- @columns: ${state_columns}
-- @skip without: step.replays
with last_days as (
    select thread as of_thread, video_id as of_video_id, began as of_began, max(micros) - max(micros) % ${day_micros} as last_day
    from step.judged_rows
    where version > 0
    group by thread, video_id, began
),

-- The first event of each hour says where in the log the others are.
hours as (
    select thread as hour_thread, video_id as hour_video_id, min(micros) as first_of_hour
    from step.judged_rows
    where version > 0 and type <> 'view'
    group by thread, video_id, micros - micros % ${hour_micros}
),

-- The events that a later one can depend on, with what is known so far written into them. Views stay as they were sent.
landmarks as (
    select
        'event' as kind, began, thread, video_id, playback_date, micros, type, channel_id, from_tracker,
        case when type = 'view' then user_id else playback_user_id end as user_id,
        case when type = 'view' then viewer when playback_user_id is null then playback_viewer end as viewer,
        ${each audience: @}, startup_ms, seconds_offset, seconds,
        case when state = 'playing' and not is_playing then 'paused' else state end as state,
        given_rate as playback_rate, sequence, case when played is not null then '' end as played,
        case when type = 'player' and is_live then true end as live, given_duration as player_duration,
        cast(null as boolean) as is_implied, cast(null as boolean) as carries_over, copies
    from hours
    right join (select * from step.judged_rows where version > 0) as events
        on hour_thread = thread and hour_video_id = video_id and first_of_hour = micros
    where (
        type = 'view' or first_of_hour is not null or micros = last_logged
        or type = 'player' and (second_next_micros is null or place = first_play or place = first_failure or place = first_start or place = last_list)
        or (state = 'advert' or former_state = 'advert') and place <= coalesce(first_play, place)
    )
),

marks as (
    select thread, video_id, version * copies as copies
    from step.judged_rows
    where may_be_watching and given_duration is null and elapsed <= 300 and expected - advanced > 0.5
        or from_tracker and (
            type <> 'player' and watched > ${least_page_limit}
            or played is not null and seconds > ${least_page_limit}
            or may_be_watching and greatest(advanced, expected) > greatest(${least_page_limit}, (next_micros - first_micros) / 500000)
        )
),

event_changes as (
    select last_day, landmarks.* from last_days inner join landmarks on of_thread = thread and of_video_id = video_id and of_began = began
    union all
    select last_day, kind, began, ${each logged: @}, -copies as copies from step.stored_playbacks where kind in ('event', 'lone_view')
),

-- Apart from the events, since these have few columns to sum by.
span_changes as (
    select last_day, kind, began, span_start, span_end, thread, video_id, playback_date, cast(1 as bigint) as copies
    from last_days
    inner join (select * from step.playback_spans where version > 0) as spans
        on of_thread = thread and of_video_id = video_id and of_began = began
    union all
    select last_day, kind, began, span_start, span_end, thread, video_id, playback_date, -copies as copies
    from step.stored_playbacks
    where kind not in ('event', 'lone_view')
    union all
    select
        ${no_day} as last_day, 'needs_duration' as kind, 0 as began, cast(null as bigint) as span_start, cast(null as bigint) as span_end,
        thread, video_id, '' as playback_date, copies
    from marks
)

select
    last_day, kind, began, cast(null as bigint) as span_start, cast(null as bigint) as span_end, ${each logged: @}, sum(copies) as copies
from event_changes
group by last_day, kind, began, ${each logged: @}
having sum(copies) <> 0
union all
select
    last_day, kind, began, span_start, span_end, thread, video_id, playback_date, ${each logged_values: cast(null as @sql) as @},
    sum(copies) as copies
from span_changes
group by last_day, kind, began, span_start, span_end, thread, video_id, playback_date
having sum(copies) <> 0
