"""Ingest and refresh: their time, their memory, and the bytes that they store."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import duckdb
import live
import workload
from figures import Figure, short
from lake import SCHEDULED_REFRESH, Lake, peak_megabytes
from peers import AGE_GROUP, CONTEXT
from rig import Rig, agree, timed
from workload import Size

BATCH_EVENTS = 10_000


def described(size: Size) -> str:
    return f"{short(size.playbacks)} playbacks and {short(size.videos)} videos"


def ingest(rig: Rig) -> Iterator[Figure]:
    source = rig.file(rig.many_videos)
    ours = []
    theirs = []
    for _ in range(rig.repeats):
        lake = rig.new_lake()
        ours.append(lake.run("ingest", source).seconds)
        theirs.append(timed(partial(workload.to_parquet, source, lake.home / "events.parquet")))
    (events,) = duckdb.sql(f"select count(*) from '{lake.home}/events.parquet'").fetchall()[0]
    agree("events ingested", [lake.events()], [events])
    rate = f"{short(int(events / min(ours)))} events/s"
    beside = "DuckDB, NDJSON to Parquet"
    yield Figure(
        f"ingest {short(events)} events",
        min(ours),
        "s",
        beside,
        min(theirs),
        1 / 1.2,
        is_peer=True,
        note=rate,
        events=events,
    )


def sum_with_duckdb(log: Path, out: Path) -> None:
    """Without duplicates: sums per video, quarter of an hour, viewer and audience, and by position. Both sorted."""
    counts = ", ".join(f"count(*) filter (type = '{kind}') as {kind}_count" for kind in workload.TYPES)
    read = f"video_id, user_id, user_country, user_age, {', '.join(CONTEXT)}, startup_ms, seconds_offset, seconds"
    with duckdb.connect(config={"preserve_insertion_order": False, "temp_directory": str(out / "spill")}) as db:
        db.execute(f"""
            create table videos as select video_id, arg_max(channel_id, timestamp) as channel_id
            from '{log}' where type = 'video' group by all;

            create table events as select distinct on (event_id, type, timestamp) type, timestamp, {read}
            from '{log}' where type <> 'video';

            copy (
                select channel_id, video_id, timestamp // 900 as quarter, user_id, user_country,
                    {AGE_GROUP} as age_group, {", ".join(CONTEXT)}, {counts}, max(startup_ms) as startup_ms,
                    sum(seconds) filter (type = 'watch')::bigint as watched,
                    sum(seconds) filter (type = 'stall')::bigint as stalled
                from events left join videos using (video_id) group by all order by channel_id, video_id, quarter
            ) to '{out}/facts.parquet' (compression zstd);

            copy (
                select video_id, timestamp // 900 as quarter, device, traffic_source, second,
                    sum(watchers)::bigint as watchers, sum(likes)::bigint as likes
                from (
                    select *, seconds_offset as second, (type = 'watch')::int as watchers, (type = 'like')::int as likes
                    from events where seconds_offset is not null
                    union all
                    select *, seconds_offset + seconds, -1, 0 from events where type = 'watch'
                ) group by all having sum(watchers) <> 0 or sum(likes) <> 0 order by video_id, quarter
            ) to '{out}/positions.parquet' (compression zstd)""")


def all_time_counts(lake: Lake) -> list[float]:
    row = lake.rows("query", "platform_history")[-1]
    return [row[f"{name}_count"] for name in ("views", "likes", "minutes", "comments")]


def first_refresh(rig: Rig) -> Iterator[Figure]:
    lake, _, first = rig.loaded(rig.many_videos)
    ours = [first.seconds]
    for _ in range(rig.repeats - 1):
        again = rig.new_lake()
        again.run("ingest", rig.file(rig.many_videos))
        ours.append(again.refresh_as_of(rig.end).seconds)
    theirs = [timed(partial(sum_with_duckdb, rig.parquet(rig.many_videos), rig.scratch)) for _ in range(rig.repeats)]
    totals = "sum(view_count), sum(like_count - unlike_count), sum(watched) / 60, sum(comment_count)"
    summed = duckdb.sql(f"select {totals} from '{rig.scratch}/facts.parquet'").fetchall()[0]
    agree("the platform's counts", all_time_counts(lake), list(summed))
    what = f"first refresh of {described(rig.many_videos)}"
    yield Figure(what, min(ours), "s", "DuckDB, facts and positions", min(theirs), most=2, is_peer=True)


def memory(rig: Rig) -> Iterator[Figure]:
    for size in dict.fromkeys([rig.many_videos, rig.tenfold[1]]):
        _, ingested, refreshed = rig.loaded(size)
        yield Figure(f"peak memory, ingest of {described(size)}", ingested.megabytes, "MB", under=1000)
        yield Figure("peak memory, its first refresh", refreshed.megabytes, "MB", under=1000)
        with rig.copy_of(size).serve_on_schedule() as server:
            live.stream(server.url(), live.posts(size, rig.scaled(10, least=1), seed=2))
            yield Figure("peak memory, `serve` on it at 10,000 events/s", peak_megabytes(server), "MB", under=1000)

    lake = rig.loaded(rig.many_videos).lake
    events = lake.events()
    for layer in ("bronze", "silver", "gold"):
        per_event = sum(file.stat().st_size for file in (lake.path / layer).rglob("*") if file.is_file()) / events
        if layer == "bronze":
            theirs = rig.parquet(rig.many_videos).stat().st_size / events
            yield Figure("stored per event, bronze", per_event, "bytes", "DuckDB's Parquet", theirs)
        else:
            yield Figure(f"stored per event, {layer}", per_event, "bytes")


def small_refresh(rig: Rig) -> Iterator[Figure]:
    lakes = [rig.copy_of(size) for size in rig.tenfold]
    views_before = all_time_counts(lakes[1])[0]
    new_views = 0
    turns = []
    for turn in range(rig.repeats + 3):
        batch = workload.more_events(BATCH_EVENTS, rig.tenfold[0].videos, int(time.time()), seconds=60, seed=2 + turn)
        new_views += sum(b'"type":"view"' in line for line in batch)
        for lake in lakes:
            lake.ingest(batch)
        turns.append([lake.run(*SCHEDULED_REFRESH).seconds for lake in lakes])
    agree("views after the refreshes", all_time_counts(lakes[1])[:1], [views_before + new_views])
    before, after = map(min, zip(*turns, strict=True))
    shorter, longer = (short(size.playbacks) for size in rig.tenfold)
    what = f"a scheduled refresh of 10,000 events, on {longer} playbacks"
    yield Figure(what, after, "s", f"on {shorter}", before, most=1.5)
