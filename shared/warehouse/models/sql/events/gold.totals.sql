-- Partial sums per video and channel, for all time.
-- order: video_id
-- sums: ${each sums: @}
-- wave: 0
select video_id, channel_id, channel_source, ${each sums: sum(@) as @}
from step.days
group by video_id, channel_id, channel_source
