"""DuckDB and ClickHouse, in this process, with the events in their own storage in order of time."""

import json
from pathlib import Path
from typing import Any, Protocol

import duckdb
import workload
from chdb.session import Session

CONTEXT = ["device", "os", "browser", "traffic_source", "referrer"]
AUDIENCE = ["country", "age_group", *CONTEXT]
CONTENT = ["video_id", "channel_id", "category"]
AGE_GROUP = """case when user_age < 13 then '0-12' when user_age < 18 then '13-17' when user_age < 25 then '18-24'
    when user_age < 35 then '25-34' when user_age < 45 then '35-44' when user_age < 55 then '45-54'
    when user_age < 65 then '55-64' when user_age >= 65 then '65+' else 'unknown' end"""


def resolve(log: Path, target: Path) -> None:
    """Joins the catalogue to the events beforehand, so that no peer's question has to."""
    context = ", ".join(f"coalesce(event.{name}, 'unknown') as {name}" for name in CONTEXT)
    duckdb.execute(f"""
        copy (
            select event.type, event.timestamp, event.video_id, video.channel_id, video.category, video.duration,
                event.user_id, coalesce(event.user_country, 'unknown') as country, event.age_group, {context},
                event.seconds_offset, event.startup_ms,
                if(event.type = 'watch', event.seconds, 0) as watched,
                if(event.type = 'stall', event.seconds, 0) as stalled
            from (select *, {AGE_GROUP} as age_group from '{log}' where type <> 'video') as event
            join (from '{log}' where type = 'video') as video using (video_id)
            order by event.timestamp
        ) to '{target}' (format parquet)""")


class Peer(Protocol):
    name: str

    def rows(self, sql: str) -> list[Any]: ...

    def quantile(self, column: str, level: float) -> str:
        """SQL for the least value that has this share of the values at or below it."""

    def store(self, table: str, sql: str, key: str) -> None: ...

    def close(self) -> None: ...


class DuckDB:
    name = "DuckDB"

    def __init__(self, parts: list[str], folder: Path) -> None:
        """Each part is SQL for the events that follow those of the one before."""
        self._db = duckdb.connect(folder / "events.duckdb")
        self._db.execute(f"""
            set enable_progress_bar = false;
            create macro intDiv(a, b) as a // b;
            create macro sumIf(value, condition) as sum(value) filter (condition);
            create type kind as enum {workload.TYPES};
            create table events as select * replace (type::kind as type) from ({parts[0]})""")
        for part in parts[1:]:
            self._db.execute(f"insert into events {part}")
        self._db.execute("checkpoint")

    def rows(self, sql: str) -> list[Any]:
        return self._db.execute(sql).fetchall()

    def quantile(self, column: str, level: float) -> str:
        return f"quantile_disc({column}, {level})"

    def store(self, table: str, sql: str, key: str) -> None:
        self._db.execute(f"create table {table} as {sql} order by {key}")

    def close(self) -> None:
        self._db.close()


class ClickHouse:
    name = "ClickHouse"

    def __init__(self, events: Path, folder: Path) -> None:
        self._session = Session(str(folder / "clickhouse"))
        columns = {"type": f"Enum{workload.TYPES}", "timestamp": "Int64", "user_id": "Nullable(String)"}
        columns |= dict.fromkeys([*CONTENT, *AUDIENCE], "LowCardinality(String)")
        columns |= dict.fromkeys(["duration", "watched", "stalled"], "Int32")
        columns |= dict.fromkeys(["seconds_offset", "startup_ms"], "Nullable(Int32)")
        declared = ", ".join(f"{name} {kind}" for name, kind in columns.items())
        for statement in [
            "set output_format_json_quote_64bit_integers = 0",
            f"create table events ({declared}) engine = MergeTree order by timestamp",
            f"insert into events select {', '.join(columns)} from file('{events}')",
            "optimize table events final",
        ]:
            self._session.query(statement)

    def rows(self, sql: str) -> list[Any]:
        return [json.loads(line) for line in self._session.query(sql, "JSONCompactEachRow").bytes().splitlines()]

    def quantile(self, column: str, level: float) -> str:
        # At an exact boundary ClickHouse would take the value above.
        return f"quantileExact({level - 1e-9})({column})"

    def store(self, table: str, sql: str, key: str) -> None:
        self._session.query(f"create table {table} engine = Memory as {sql} order by {key}")

    def close(self) -> None:
        self._session.close()
