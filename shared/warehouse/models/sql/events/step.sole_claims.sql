-- One row per video of `step.claims`. Nearly every video has only ever had one channel, and needs no ranking.
select video_id, min(channel_id) as channel_id, max(channel_id) as other_id, min(stored_id) as former_id
from step.claims
group by video_id
