-- One row per video and field, with its newest value.
-- columns: video_id string, field string, value string, micros bigint, arrived_at bigint, ordinal bigint
-- order: video_id, field
-- latest: video_id, field by micros, arrived_at, ordinal
with described as (
    select * from step.events
    where coalesce(catalogue_channel_id, title, channel_title, category, tags) is not null
        or duration is not null or published_micros is not null
),

given as (
    select
        video_id,
        field,
        case field
            when 'channel_id' then catalogue_channel_id
            when 'title' then title
            when 'channel_title' then channel_title
            when 'category' then category
            when 'duration' then cast(duration as string)
            when 'published_micros' then cast(published_micros as string)
            else tags
        end as value,
        micros, arrived_at, ordinal
    from described
    cross join (
        values ('channel_id'), ('title'), ('channel_title'), ('category'), ('duration'), ('published_micros'), ('tags')
    ) as fields (field)
),

ranked as (
    select *, row_number() over (partition by video_id, field order by micros desc, arrived_at desc, ordinal desc) as place
    from given
    where value is not null
)

select video_id, field, value, micros, arrived_at, ordinal from ranked where place = 1
