-- One row per table, key and level, with what gold has beyond the recount. Those that differ come first.
with arrived as (
    select
        type, unix_micros(timestamp) as micros, event_id, video_id, channel_id, catalogue_channel_id, comment_id,
        seconds_offset, seconds, ingested_at, ordinal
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

counted as (
    select *, 1 as version from once where comment_id is null and type <> 'video'
    union all
    select * from (
        select *, row_number() over (partition by video_id, comment_id order by micros nulls last, ingested_at, ordinal) as version
        from once where comment_id is not null
    ) where version = 1
),

catalogue as (
    select * from (
        select
            video_id, catalogue_channel_id as channel_id,
            row_number() over (partition by video_id order by micros desc, ingested_at desc, ordinal desc) as place
        from once where catalogue_channel_id is not null
    ) where place = 1
),

by_reach as (
    select
        counted.video_id,
        coalesce(counted.channel_id, catalogue.channel_id) as channel_id,
        micros is not null as is_dated,
        micros / 60000000 * 60 between ${minute} - 3540 and ${minute} as in_hour,
        micros / 3600000000 * 3600 between ${hour} - 82800 and ${hour} as in_day,
        micros / 86400000000 * 86400 between ${day} - 518400 and ${day} as in_week,
        micros / 86400000000 * 86400 between ${day} - 2505600 and ${day} as in_month,
        count(*) filter (where type = 'view') as views,
        count(*) filter (where type = 'like') - count(*) filter (where type = 'unlike') as likes,
        cast(coalesce(sum(round(coalesce(seconds_offset, 0) + seconds) - round(coalesce(seconds_offset, 0))), 0) as bigint) as seconds,
        count(*) filter (where type = 'comment') as comments
    from catalogue
    right join counted on catalogue.video_id = counted.video_id
    group by 1, 2, 3, 4, 5, 6, 7
),

recounted as (
    select
        name, level,
        case scope when 'video' then 'video:' || video_id when 'channel' then 'channel:' || channel_id else scope end as key,
        case when name = 'sentiment' then 0 else views end as views,
        case when name = 'sentiment' then 0 else likes end as likes,
        case when name = 'sentiment' then 0 else seconds end as seconds,
        comments
    from (values
        ('history', 'hour'), ('history', 'day'), ('history', 'week'), ('history', 'month'), ('history', 'alltime'),
        ('timeseries', 'dated'), ('countries', 'alltime'), ('ages', 'alltime'), ('sentiment', 'alltime')
    ) as checks (name, level)
    cross join (values ('video'), ('channel'), ('platform')) as scopes (scope)
    cross join by_reach
    where (scope = 'channel' or name not in ('countries', 'ages'))
        and case level
            when 'hour' then in_hour when 'day' then in_day when 'week' then in_week when 'month' then in_month
            when 'dated' then is_dated else true
        end
),

both_sides as (
    select name, level, key, -views as views, -likes as likes, -seconds as seconds, -comments as comments
    from recounted where key is not null
    union all select 'history', level, key, views, likes, seconds, comments from gold.history
    union all select 'timeseries', 'dated', key, views, likes, seconds, comments from gold.timeseries
    union all select 'countries', 'alltime', 'channel:' || channel_id, views, likes, seconds, comments from gold.countries
    union all select 'ages', 'alltime', 'channel:' || channel_id, views, likes, seconds, comments from gold.ages
    union all select 'sentiment', 'alltime', substr(key, 5), 0 as views, 0 as likes, 0 as seconds, comments from gold.sentiment where key like 'all|%'
),

excess as (
    select name, level, key, sum(views) as views, sum(likes) as likes, sum(seconds) as seconds, sum(comments) as comments
    from both_sides
    group by 1, 2, 3
)

select *, abs(views) + abs(likes) + abs(seconds) + abs(comments) > 0 as differs, count(*) over () as compared
from excess
order by differs desc, name, key, level
limit 20
