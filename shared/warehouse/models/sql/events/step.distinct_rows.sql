-- The rows of `step.replayed_rows`, with each advert under every video that it interrupts, and each signal once.
-- @skip without: step.replays
with videos as (
    select version as of_version, thread as of_thread, video_id as of_video_id, min(micros) as first_micros
    from step.replayed_rows
    where coalesce(state, '') <> 'advert' and video_id <> ''
    group by version, thread, video_id
),

-- Players name the advert and not the video, so an advert and its end are in every video of their thread.
with_adverts as (
    select video_id as own_video_id, seconds_offset as own_offset, * from step.replayed_rows
    union all
    select of_video_id as own_video_id, cast(null as double) as own_offset, adverts.*
    from (select * from step.replayed_rows where (state = 'advert' or video_id = '') and settled_began is null) as adverts
    inner join videos on version = of_version and thread = of_thread
    where of_video_id <> video_id and first_micros <= micros
),

-- A signal that came twice is one signal, whatever its context.
signals as (
    select
        version, settled_began, thread, own_video_id, playback_date, micros, type, sequence, state, own_offset, seconds, playback_rate, played,
        min(channel_id) as channel_id, bool_and(from_tracker) as from_tracker, min(user_id) as user_id, max(viewer) as viewer,
        ${each audience: min(@) as @}, min(startup_ms) as startup_ms, bool_or(live) as live,
        max(case when player_duration between 0.1 and 604800 then player_duration end) as player_duration,
        bool_and(coalesce(is_implied, false)) as is_implied, bool_or(carries_over) as carries_over, cast(1 as bigint) as copies
    from with_adverts
    where type = 'player'
    group by version, settled_began, thread, own_video_id, playback_date, micros, type, sequence, state, own_offset, seconds, playback_rate, played
),

events as (
    select * from signals
    union all
    select
        version, settled_began, thread, own_video_id, playback_date, micros, type, sequence, state, own_offset, seconds, playback_rate, played,
        channel_id, from_tracker, user_id, viewer, ${each audience: @}, startup_ms, live,
        cast(null as double) as player_duration, false as is_implied, carries_over, copies
    from with_adverts
    where type <> 'player'
)

select
    version, settled_began, thread, own_video_id as video_id, playback_date, micros, type, sequence, state,
    own_offset as seconds_offset, seconds, playback_rate, played, channel_id, from_tracker, user_id, viewer,
    ${each audience: @}, startup_ms, live, player_duration, is_implied, carries_over,
    case state
        when 'starting' then 1 when 'seeking' then 2 when 'stalled' then 3 when 'advert' then 4 when 'playing' then 5
        when 'paused' then 6 when 'ended' then 7 else 8
    end as tie_order,
    copies
from events
