-- One row per video, channel and set of windows that its events fall in.
with arrived as (
    select
        type, unix_micros(timestamp) as micros, event_id, video_id, channel_id, catalogue_channel_id, comment_id,
        seconds_offset, seconds, events_count, whole_day, summary_key, ingested_at, ordinal,
        coalesce(is_crawler or user_id is not null and ${is_ignored_user}, false) as is_uncounted
    from bronze.events
),

once as (
    select *, 1 as copy_number from arrived where event_id is null
    union all
    select * from (
        select *, row_number() over (partition by event_id, type, micros order by ingested_at, ordinal) as copy_number
        from arrived where event_id is not null
    ) where copy_number = 1
),

plain as (
    select * from once where type not in ('video', 'player') and summary_key is null and not is_uncounted
),

first_versions as (
    select *, 1 as version from plain where comment_id is null or events_count is not null
    union all
    select * from (
        select *, row_number() over (partition by video_id, comment_id order by micros nulls last, ingested_at, ordinal) as version
        from plain where comment_id is not null and events_count is null
    ) where version = 1
),

counted as (
    select type, micros / 1000000 as time, coalesce(whole_day, false) as whole_day, video_id, channel_id, seconds_offset, seconds, events_count
    from first_versions
    union all
    select type, time, false as whole_day, video_id, channel_id, seconds_offset, seconds, cast(null as bigint) as events_count
    from step.playback_events
    union all
    select type, time, whole_day = 1 as whole_day, video_id, channel_id, cast(null as double) as seconds_offset, seconds, events_count
    from step.summary_changes
),

catalogue as (
    select * from (
        select
            video_id, catalogue_channel_id as channel_id,
            row_number() over (partition by video_id order by micros desc nulls last, ingested_at desc, ordinal desc) as place
        from once where catalogue_channel_id is not null
    ) where place = 1
)

select
    counted.video_id,
    coalesce(counted.channel_id, catalogue.channel_id) as channel_id,
    not whole_day and time / 60 * 60 between ${minute} - 3540 and ${minute} as in_hour,
    not whole_day and time / 3600 * 3600 between ${hour} - 82800 and ${hour} as in_day,
    time / 86400 * 86400 between ${day} - 518400 and ${day} as in_week,
    time / 86400 * 86400 between ${day} - 2505600 and ${day} as in_month,
    true as in_alltime,
    sum(case when type = 'view' then coalesce(events_count, 1) else 0 end) as views,
    sum(case type when 'like' then 1 when 'unlike' then -1 else 0 end * coalesce(events_count, 1)) as likes,
    sum(cast(round(1000000 * case
        when type not in ('view', 'watch') then 0
        when seconds_offset is null or events_count is not null then seconds
        else round(seconds_offset + seconds) - round(seconds_offset)
    end) as bigint)) as watched_micros,
    sum(case when type = 'comment' then coalesce(events_count, 1) else 0 end) as comments,
    count(*) filter (where type = 'comment' and events_count is null) as comment_texts
from catalogue
right join counted on catalogue.video_id = counted.video_id
group by 1, 2, 3, 4, 5, 6
