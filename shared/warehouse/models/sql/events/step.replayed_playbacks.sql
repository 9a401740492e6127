-- What replaying changes in `step.playbacks`. One with no view is in none of its figures.
-- @columns: video_id string, channel_id string, from_tracker boolean, micros bigint, viewer bigint, user_id string
-- @columns: ${each audience: @ string}, length_micros bigint, unplaced_micros bigint, covered_micros bigint, stop_micros bigint
-- @columns: first_second bigint, end_second bigint, first_minute bigint, end_minute bigint, playbacks bigint, copies bigint
-- @skip without: step.replays
with views as (
    select * from step.playback_events where type = 'view'
),

view_counts as (
    select
        version as of_version, thread as of_thread, video_id as of_video_id, began as of_began, playback_date as of_date,
        count(*) as views_count
    from views
    group by version, thread, video_id, began, playback_date
),

-- Nearly every playback has one view, and windows are slow.
ranked_views as (
    select views.*, cast(1 as bigint) as place
    from (select * from view_counts where views_count = 1) as sole
    inner join views
        on of_version = version and of_thread = thread and of_video_id = video_id and of_began = began and of_date = playback_date
    union all
    select
        views.*,
        cast(row_number() over (
            partition by version, thread, video_id, began, playback_date
            order by micros, channel_id nulls last, from_tracker, ${each audience: @}
        ) as bigint) as place
    from (select * from view_counts where views_count > 1) as several
    inner join views
        on of_version = version and of_thread = thread and of_video_id = video_id and of_began = began and of_date = playback_date
),

figures as (
    select
        version as of_version, thread as of_thread, video_id as of_video_id, began as of_began, playback_date as of_date,
        sum(case when kind = 'watched' then span_end else 0 end) as length_micros,
        sum(case when kind = 'unplaced' then span_end else 0 end) as unplaced_micros,
        sum(case kind when 'unplaced' then span_end when 'covered' then (span_end - span_start) * 1000000 else 0 end) as covered_micros,
        max(case when kind = 'stopped' then span_end end) as stop_micros,
        cast(null as bigint) as first_second, cast(null as bigint) as end_second,
        cast(null as bigint) as first_minute, cast(null as bigint) as end_minute, 1 as playbacks
    from step.playback_spans
    group by version, thread, video_id, began, playback_date
    union all
    select
        version as of_version, thread as of_thread, video_id as of_video_id, began as of_began, playback_date as of_date,
        0 as length_micros, 0 as unplaced_micros, 0 as covered_micros, cast(null as bigint) as stop_micros,
        case when kind = 'covered' then span_start end as first_second, case when kind = 'covered' then span_end end as end_second,
        case when kind = 'playing' then span_start end as first_minute, case when kind = 'playing' then span_end end as end_minute,
        0 as playbacks
    from step.playback_spans
    where span_start is not null
)

select
    video_id, channel_id, from_tracker, micros, playback_viewer as viewer, playback_user_id as user_id, ${each audience: @},
    length_micros, unplaced_micros, covered_micros, stop_micros, first_second, end_second, first_minute, end_minute, playbacks,
    sum(version) as copies
from (select * from ranked_views where place = 1) as first_views
inner join figures
    on of_version = version and of_thread = thread and of_video_id = video_id and of_began = began and of_date = playback_date
group by
    video_id, channel_id, from_tracker, micros, playback_viewer, playback_user_id, ${each audience: @},
    length_micros, unplaced_micros, covered_micros, stop_micros, first_second, end_second, first_minute, end_minute, playbacks
having sum(version) <> 0
