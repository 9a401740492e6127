-- One row per playback of this step that has a start-up time, in steps of 4%.
select playback, min(cast(round(power(1.04, round(ln(startup_ms + 1) / ln(1.04)))) - 1 as bigint)) as startup_ms
from step.activity
where playback is not null and startup_ms is not null
group by playback
