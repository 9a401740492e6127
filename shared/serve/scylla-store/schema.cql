-- Every write is of absolute values under a key made from the event, so a replay changes nothing.
-- No table holds a viewer's id, name or comment text.

CREATE KEYSPACE IF NOT EXISTS ${keyspace} WITH replication = {'class': 'NetworkTopologyStrategy', 'replication_factor': ${replication}};

-- A subject is `video:ID`, or `channel:ID` for events that name no video. A partition is one subject's day; day -1 is undated.
-- `lane` keeps comments apart, since their versions may fall on different days and are always read in full.
CREATE TABLE IF NOT EXISTS ${keyspace}.activity (
    subject text, lane text, day bigint, id text,
    kind text, micros bigint, channel_id text, from_tracker boolean, country text, age bigint,
    video_second bigint, watched_micros bigint, events_count bigint, comment_id text, comment_hash bigint, likes bigint, arrival text,
    PRIMARY KEY ((subject, lane, day), id)
);

-- Which partitions there are. `days` has one row per day, and `days:SUBJECT` the same for a subject;
-- `catalogue` has a row once any video is described; `day:N` has that day's subjects, and `channel:ID` those that have ever named the channel.
CREATE TABLE IF NOT EXISTS ${keyspace}.directory (list text, item text, PRIMARY KEY (list, item));

-- What has been said of a video's channel and titles; the newest claim of a field wins. A repeat within a day is one row.
CREATE TABLE IF NOT EXISTS ${keyspace}.catalogue (
    subject text, field text, value text, day bigint, micros bigint, arrival text,
    PRIMARY KEY (subject, field, value, day)
);

CREATE TABLE IF NOT EXISTS ${keyspace}.scores (comment_hash bigint PRIMARY KEY, negative double, neutral double, positive double);

-- How far each bronze table has been copied, and whether a refill is running.
CREATE TABLE IF NOT EXISTS ${keyspace}.progress (source text PRIMARY KEY, table_id text, version bigint);
