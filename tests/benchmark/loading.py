"""Ingest and refresh: their time, their memory, and the bytes that they store."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import duckdb
import workload
from figures import Figure, short
from questions import AGE_GROUP, WINDOWS, window
from rig import REFRESH, Lake, Rig, agree, timed

MEASURES = ["views", "likes", "watched", "comments", "gained", "lost"]


def ingest(rig: Rig) -> Iterator[Figure]:
    source, ours, theirs = rig.file(rig.events), [], []
    for _ in range(rig.repeats):
        lake = Lake(rig.folder)
        ours.append(lake.run("ingest", source).seconds)
        theirs.append(timed(partial(workload.to_parquet, source, lake.home / "events.parquet")))
    converted = duckdb.sql(f"select count(*) from '{lake.home}/events.parquet'").fetchall()
    agree("events ingested", [lake.events()], [*converted[0]])
    what, rate = f"ingest {short(rig.events)} events", f"{short(int(rig.events / min(ours)))} events/s"
    yield Figure(what, min(ours), "s", "DuckDB, NDJSON to Parquet", min(theirs), 1 / 1.2, is_peer=True, note=rate)


def sum_with_duckdb(events: Path, out: Path, as_of: int) -> None:
    """The sums of silver and the windows of gold, each from the smallest table that has them, written as Parquet."""
    sums = ", ".join(f"sum({name})::bigint as {name}" for name in MEASURES)
    ids = "video_id, channel_id"
    sources = {"hour": "by_minute", "day": "by_hour", "week": "by_day", "month": "by_day", "alltime": "totals"}
    tables = {
        "by_minute": f"select timestamp // 60 * 60 as timestamp, {ids}, {sums} from facts group by all",
        "by_hour": f"select timestamp // 3600 * 3600 as timestamp, {ids}, {sums} from by_minute group by all",
        "by_day": f"select timestamp // 86400 * 86400 as timestamp, {ids}, {sums} from by_hour group by all",
        "totals": f"select {ids}, {sums} from by_day group by all",
        "countries": f"select channel_id, user_country, timestamp // 3600 % 24 as hour, {sums} from facts group by all",
        "ages": f"select channel_id, {AGE_GROUP} as age_group, {sums} from facts group by all",
        "positions": """select video_id, second, sum(watchers)::bigint as watchers, sum(likes)::bigint as likes from (
            select video_id, seconds_offset as second, sign(watched) as watchers, likes from facts where second >= 0
            union all select video_id, seconds_offset + watched, -1, 0 from facts where watched > 0) group by all""",
        "comments": "select video_id, comment, count(*) as copies from facts where comments > 0 group by all",
        "windows": " union all ".join(
            f"select '{level}' as level, {ids}, {sums} from {sources[level]} where {window(level, as_of)} group by all"
            for level in WINDOWS
        ),
        "history": f"select level, {ids}, {sums} from windows group by level, grouping sets (video_id, channel_id, ())",
    }
    with duckdb.connect(config={"preserve_insertion_order": False}) as db:
        db.execute(f"""create view facts as
            select *, (type = 'view')::int as views, (type = 'like')::int - (type = 'unlike')::int as likes,
                coalesce(seconds, 0) as watched, (type = 'comment')::int as comments,
                (type = 'subscribe')::int as gained, (type = 'unsubscribe')::int as lost
            from '{events}'""")
        for name, sql in tables.items():
            db.execute(f"create table {name} as {sql}; copy {name} to '{out}/{name}.parquet' (compression zstd)")


def first_refresh(rig: Rig) -> Iterator[Figure]:
    lake, _, first = rig.loaded(rig.events)
    ours = [first.seconds]
    for _ in range(rig.repeats - 1):
        again = Lake(rig.folder)
        again.run("ingest", rig.file(rig.events))
        ours.append(again.run(*REFRESH).seconds)
    theirs = [timed(partial(sum_with_duckdb, rig.parquet, lake.home, rig.end)) for _ in range(rig.repeats)]
    totals = f"sum(views), sum(likes), sum(watched) / 60, sum(comments) from '{lake.home}/windows.parquet'"
    for row in lake.rows("query", "platform_history"):
        counts = [row[f"{name}_count"] for name in ("views", "likes", "minutes", "comments")]
        summed = duckdb.sql(f"select {totals} where level = '{row['level']}'").fetchall()[0]
        agree(f"the platform's {row['level']}", counts, [total or 0 for total in summed])
    yield Figure("first refresh", min(ours), "s", "DuckDB, the same sums", min(theirs), 2, is_peer=True)


def memory(rig: Rig) -> Iterator[Figure]:
    for events in rig.tenfold:
        _, ingested, refreshed = rig.loaded(events)
        yield Figure(f"peak memory, ingest of {short(events)}", ingested.megabytes, "MB", most=1000)
        yield Figure(f"peak memory, first refresh of {short(events)}", refreshed.megabytes, "MB", most=1000)
    for layer in ("bronze", "silver", "gold"):
        files = (rig.loaded(rig.events).lake.path / layer).rglob("*")
        per_event = sum(file.stat().st_size for file in files if file.is_file()) / rig.events
        if layer == "bronze":
            theirs = rig.parquet.stat().st_size / rig.events
            yield Figure("stored per event, bronze", per_event, "bytes", "DuckDB's Parquet", theirs)
        else:
            yield Figure(f"stored per event, {layer}", per_event, "bytes")


def small_refresh(rig: Rig) -> Iterator[Figure]:
    lakes = [rig.loaded(events).lake.copy() for events in rig.tenfold]
    turns = []
    for turn in range(1, rig.repeats + 2):
        batch = workload.write(rig.folder / "batch.ndjson", 10_000, rig.end + turn, seconds=1, seed=1 + turn)
        for lake in lakes:
            lake.run("ingest", batch)
        turns.append([lake.run(*REFRESH).seconds for lake in lakes])
    before, after = map(min, zip(*turns, strict=True))
    what = f"refresh of 10,000 new events, on {short(rig.tenfold[1])}"
    yield Figure(what, after, "s", f"on {short(rig.tenfold[0])}", before, 1.5)
