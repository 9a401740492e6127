-- One row per view, stretch, stall and error that a playback's signals amount to. `copies` of -1 takes back what the
-- signals amounted to before this step.
-- skip without: step.ordered_signals
with fullest_lists as (
    select *, row_number() over (partition by copies, playback order by lists) as place
    from step.ordered_signals
    where played_seconds = most_played
),

listed as (
    select *, unnest(split_list(played)) as stretch from fullest_lists where place = 1
)

select
    'view' as type, time, video_id, channel_id, from_tracker, viewer, playback, ${each audience: @}, copies,
    cast(round(cast(micros - asked_at as double) / 1000) as bigint) as startup_ms,
    cast(null as double) as seconds_offset, cast(null as double) as seconds
from step.ordered_signals
where state = 'playing' and playings = 1 or all_playings = 0 and played is not null and lists = 1

union all
select
    'watch' as type, time, video_id, channel_id, from_tracker, viewer, playback, ${each audience: @}, copies,
    cast(null as bigint) as startup_ms,
    case when advanced is not null then seconds_offset end as seconds_offset,
    coalesce(advanced, elapsed * rate) as seconds
from step.ordered_signals
where state = 'playing' and most_played is null
    and (advanced > 0 and advanced <= greatest(rate, 2) * elapsed + 2 or advanced is null and elapsed <= 300)

union all
select
    'watch' as type, time, video_id, channel_id, from_tracker, viewer, playback, ${each audience: @}, copies,
    cast(null as bigint) as startup_ms,
    cast(split_part(stretch, ':', 1) as double) as seconds_offset,
    cast(split_part(stretch, ':', 2) as double) - cast(split_part(stretch, ':', 1) as double) as seconds
from listed

union all
select
    case when state = 'stalled' then 'stall' else 'error' end as type, time, video_id, channel_id, from_tracker, viewer, playback, ${each audience: @}, copies,
    cast(null as bigint) as startup_ms,
    cast(null as double) as seconds_offset,
    case when state = 'stalled' then elapsed end as seconds
from step.ordered_signals
where state = 'stalled' and playings > 0 and former_state <> 'seeking' and elapsed <= 300 or state = 'failed' and failures = 1
