"""The standard workload: 60 days of events on 10,000 videos of heavy-tailed popularity, one in fifty of them late."""

from pathlib import Path

import duckdb

DAY = 86_400
PER_THOUSAND = {"watch": 680, "view": 150, "like": 70, "subscribe": 60, "comment": 30, "unlike": 5, "unsubscribe": 5}
COUNTRIES = ["US", "IN", "BR", "EG", "DE", "SA", "GB", "MX", "JP", "FR"]
COUNTRIES += ["ID", "TR", "KR", "CA", "ES", "IT", "PH", "NG", "PL", "AU"]
COLUMNS = {
    "type": "text",
    "timestamp": "bigint",
    "user_id": "text",
    "user_country": "text",
    "user_age": "integer",
    "channel_id": "text",
    "video_id": "text",
    "seconds_offset": "integer",
    "seconds": "integer",
    "comment": "text",
}
AS_LINES = "(format csv, header false, quote '', escape '', delimiter '\x01')"


def with_draws(seed: int) -> duckdb.DuckDBPyConnection:
    """`draw(row, stream)` is uniform on (0, 1), and `ranked(draw, n)` picks k from 0 to n - 1 about as 1 / (k + 1)."""
    db = duckdb.connect()
    db.execute("set enable_progress_bar = false")
    db.execute(f"create macro draw(n, stream) as hash({seed << 40} + n * 64 + stream)::double / 1.8446745e19")
    db.execute("create macro ranked(u, choices) as floor((2 * choices + 1) ** u / 2 - 0.5)::bigint")
    return db


def write(path: Path, events: int, end: int, seconds: int = 60 * DAY, videos: int = 10_000, seed: int = 1) -> Path:
    """NDJSON in order of arrival, over the `seconds` up to `end`. The last event falls at `end`."""
    shares = list(PER_THOUSAND.values())
    types = " ".join(f"when kind < {sum(shares[: place + 1])} then '{name}'" for place, name in enumerate(PER_THOUSAND))
    members = [
        f"""'"{name}":"' || {name} || '"'""" if kind == "text" else f"""'"{name}":' || {name}"""
        for name, kind in COLUMNS.items()
    ]
    with with_draws(seed) as db:
        db.execute(f"""
            copy (
                with drawn as (
                    select n, draw(n, 0) * 1000 as kind, ranked(draw(n, 1), {videos}) as video,
                        floor(draw(n, 2) * {max(events // 25, 1)})::bigint as viewer,
                        case when draw(n, 3) < 0.02 and n < {events} then draw(n, 4) * {3 * DAY} else 0 end as delay,
                        sqrt(-2 * ln(draw(n, 5))) * cos(2 * pi() * draw(n, 6)) as normal
                    from range(1, {events + 1}) as serials(n)
                ), events as (
                    select case {types} end as type,
                        {end - seconds} + n * {seconds} // {events} - delay::bigint as timestamp,
                        'u' || viewer as user_id,
                        if(viewer % 97 > 0, {COUNTRIES}[1 + ranked(draw(n, 7), {len(COUNTRIES)})], null)
                            as user_country,
                        if(viewer % 31 > 0, least(greatest(33 + 15 * normal, 10), 80)::int, null) as user_age,
                        'c' || video % {videos // 20} as channel_id,
                        if(type like '%subscribe', null, 'v' || video) as video_id,
                        if(type in ('watch', 'like'), ((30 + video * 7919 % 1200) * draw(n, 8) ** 1.6)::int, null)
                            as seconds_offset,
                        if(type = 'watch', [5, 10, 30, 60][1 + floor(draw(n, 9) * 4)::int], null) as seconds,
                        if(type = 'comment', ['Great one', 'Far too slow', 'Who still watches this?'][1 + n % 3],
                            null) as comment
                    from drawn
                )
                select '{{' || concat_ws(',', {", ".join(members)}) || '}}' from events
            ) to '{path}' {AS_LINES}""")
    return path


def to_parquet(source: Path, target: Path) -> None:
    with duckdb.connect(config={"preserve_insertion_order": False}) as db:
        events = f"read_json('{source}', format = 'newline_delimited', columns = {COLUMNS})"
        db.execute(f"copy (from {events}) to '{target}' (format parquet, compression zstd)")
