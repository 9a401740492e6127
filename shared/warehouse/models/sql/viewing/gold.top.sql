-- One row per place, down to the thousandth, in each top list at each level.
-- order: key, place
with counted as (
    select 'videos' as noun, substr(key, 7) as id, * from gold.history where key like 'video:%'
    union all
    select 'channels' as noun, substr(key, 9) as id, * from gold.history where key like 'channel:%'
),

measured as (
    select verb || '_' || noun || '|' || level as list, case verb when 'watched' then views else likes end as measure, counted.*
    from (values ('watched'), ('liked')) as verbs (verb)
    cross join counted
),

ranked as (
    select * from (select *, row_number() over (partition by list order by measure desc, id) as place from measured where measure > 0)
    where place <= 1000
)

select
    list as key, place, id, videos.channel_id, coalesce(videos.title, channels.channel_title) as title,
    ranked.views, ranked.likes, ranked.seconds, ranked.comments
from ranked
left join gold.videos as videos on noun = 'videos' and id = videos.video_id
left join gold.channels as channels on noun = 'channels' and id = channels.channel_id
