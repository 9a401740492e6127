-- Partial sums per video and second: the change in watchers, and the likes placed there.
-- order: video_id, video_second
-- sums: watchers, likes
select video_id, video_second, watchers, likes from silver_added.positions
