"""DuckDB and ClickHouse, in this process, with the events in their own storage in order of time."""

import json
from pathlib import Path
from typing import Any, Protocol

import duckdb
import workload
from chdb.session import Session

READ = "type, timestamp, user_country, user_age, channel_id, video_id, seconds_offset, seconds"


class Peer(Protocol):
    name: str

    def __init__(self, events: Path) -> None: ...

    def rows(self, sql: str) -> list[Any]: ...

    def store(self, table: str, sql: str, key: str) -> None: ...

    def close(self) -> None: ...


class DuckDB:
    name = "DuckDB"

    def __init__(self, events: Path) -> None:
        self._db = duckdb.connect(events.with_suffix(".duckdb"))
        self._db.execute(f"""
            create macro intDiv(a, b) as a // b;
            create macro sumIf(value, condition) as sum(value) filter (condition);
            create type kind as enum {tuple(workload.PER_THOUSAND)};
            create table events as select * replace (type::kind as type) from (select {READ} from '{events}')
            order by timestamp;
            checkpoint""")

    def rows(self, sql: str) -> list[Any]:
        return self._db.execute(sql).fetchall()

    def store(self, table: str, sql: str, key: str) -> None:
        self._db.execute(f"create table {table} as {sql} order by {key}")

    def close(self) -> None:
        self._db.close()


class ClickHouse:
    name = "ClickHouse"

    def __init__(self, events: Path) -> None:
        self._session = Session(str(events.with_suffix(".clickhouse")))
        text, number = "LowCardinality(Nullable(String))", "Nullable(Int32)"
        for statement in [
            "set output_format_json_quote_64bit_integers = 0",
            f"""create table events (
                type Enum{tuple(workload.PER_THOUSAND)}, timestamp Int64, user_country {text}, user_age {number},
                channel_id {text}, video_id {text}, seconds_offset {number}, seconds {number}
            ) engine = MergeTree order by timestamp""",
            f"insert into events select {READ} from file('{events}')",
            "optimize table events final",
        ]:
            self._session.query(statement)

    def rows(self, sql: str) -> list[Any]:
        return [json.loads(line) for line in self._session.query(sql, "JSONCompactEachRow").bytes().splitlines()]

    def store(self, table: str, sql: str, key: str) -> None:
        self._session.query(f"create table {table} engine = Memory as {sql} order by {key}")

    def close(self) -> None:
        self._session.close()
