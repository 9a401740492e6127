-- The rows of `facts`, sorted so that a video's lie together and a reader need not first look up its channel.
-- @columns: video_id string, channel_id string, time bigint, whole_day bigint, channel_source string
-- @columns: viewer bigint, ${each audience: @ string}, startup_ms bigint, ${each sums: @ bigint}
-- @order: video_id, time
-- @sums: ${each sums: @}
-- @view
-- @ranged: time
-- @scattered: viewer
select video_id, channel_id, time, whole_day, channel_source, viewer, ${each audience: @}, startup_ms, ${each sums: @}
from gold_added.facts
