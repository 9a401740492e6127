-- What each version of a replayed playback has come to, by `kind`: the seconds of the video that it `covered` and the
-- minutes in which it was `playing`, as spans that do not touch; and in `span_end`, the microseconds that it `watched`,
-- those of them that are `unplaced`, and when it `stopped`.
-- Windows are slow, so only the spans that may have gaps go through them.
-- @skip without: step.replays
with reaching as (
    select
        spans.*,
        max(spans.span_end) over (
            partition by spans.version, spans.thread, spans.video_id, spans.began, spans.playback_date, spans.kind
            order by spans.span_start, spans.span_end
            rows between unbounded preceding and 1 preceding
        ) as reached
    from (select * from step.playback_extents where not is_one) as several
    inner join step.playback_measures as spans
        on several.version = spans.version and several.thread = spans.thread and several.video_id = spans.video_id
            and several.began = spans.began and several.playback_date = spans.playback_date and several.kind = spans.kind
),

joined as (
    select
        *,
        max(case when coalesce(span_start > reached, true) then span_start end) over (
            partition by version, thread, video_id, began, playback_date, kind order by span_start, span_end
        ) as joined_start
    from reaching
)

select version, thread, video_id, began, playback_date, kind, joined_start as span_start, max(span_end) as span_end
from joined
group by version, thread, video_id, began, playback_date, kind, joined_start
union all
select version, thread, video_id, began, playback_date, kind, span_start, span_end from step.playback_extents where is_one
