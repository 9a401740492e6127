-- One row per playback and hour in which it has signals.
-- columns: playback bigint, hour bigint
-- order: playback
-- skip without: step.signals
-- wave: 3
select distinct playback, hour from step.signals
