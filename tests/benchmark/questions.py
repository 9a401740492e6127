"""The 26 requests of `viewlake compare`, each with SQL that both DuckDB and ClickHouse read."""

from typing import Any, NamedTuple

VIDEO, CHANNEL = "v0", "c0"
# A bucket in seconds, and how many the window has.
WINDOWS = {"hour": (60, 60), "day": (3600, 24), "week": (86400, 7), "month": (86400, 30), "alltime": None}
COUNTS = ["views_count", "likes_count", "minutes_count", "comments_count"]


class Question(NamedTuple):
    """`sums` makes rows for every id unless `ONLY` is replaced by `only`, and `finish` makes the answer of them."""

    path: str
    columns: list[str]
    sums: str
    key: str
    only: str
    finish: str

    def scan(self) -> str:
        return self.over(f"({self.sums.replace('ONLY', self.only)})", "true")

    def over(self, table: str, only: str) -> str:
        return self.finish.replace("SUMS", f"(select * from {table} as sums where {only}) as chosen")

    def values(self, rows: list[dict[str, Any]]) -> list[Any]:
        """A reply as flat as a peer's. Peers leave out a histogram's empty minutes."""
        kept = [row for row in rows if "minute" not in row or row["views_count"] or row["likes_count"]]
        return [row[column] for row in kept for column in self.columns]


def window(level: str, as_of: int) -> str:
    span = WINDOWS[level]
    return f"timestamp >= {(as_of // span[0] - span[1] + 1) * span[0]}" if span else "true"


def _counts(when: str = "true", suffix: str = "") -> str:
    def of(kind: str) -> str:
        return f"countIf(type = '{kind}' and {when})"

    sums = [of("view"), f"{of('like')} - {of('unlike')}", f"coalesce(sumIf(watched, {when}), 0) / 60", of("comment")]
    return ", ".join(f"{sql} as {name}{suffix}" for sql, name in zip(sums, COUNTS, strict=True))


def _top(noun: str, verb: str, measure: str, level: str, as_of: int) -> Question:
    key = f"{noun}_id"
    sums = f"select {key}, {_counts()} from events where {window(level, as_of)} group by 1"
    finish = f"select * from SUMS where {measure} > 0 order by {measure} desc, {key} limit 10"
    return Question(f"top_{verb}_{noun}s?level={level}", [key, *COUNTS], sums, key, "true", finish)


def _about(report: str, noun: str, columns: list[str], sums: str, finish: str = "") -> Question:
    key, value = f"{noun}_id", VIDEO if noun == "video" else CHANNEL
    finish = finish if finish.startswith("select") else f"select {', '.join(columns)} from SUMS {finish}"
    return Question(f"{report}?{key}={value}", columns, sums, key, f"{key} = '{value}'", finish)


def _history(noun: str, as_of: int) -> Question:
    levels = ", ".join(_counts(window(level, as_of), f"_{level}") for level in WINDOWS)
    finish = f"select {', '.join(f'{name}_{level}' for level in WINDOWS for name in COUNTS)} from SUMS"
    return _about(
        f"{noun}_history", noun, COUNTS, f"select {noun}_id, {levels} from events where ONLY group by 1", finish
    )


def _audience(report: str, name: str, order: str) -> Question:
    sums = f"select channel_id, {name}, {_counts()} from events where ONLY group by 1, 2"
    has_count = " or ".join(f"{count} <> 0" for count in COUNTS)
    return _about(report, "channel", [name, *COUNTS], sums, f"where {has_count} order by {order}")


def questions(as_of: int) -> list[Question]:
    interaction = """
        select channel_id, country, argMax(hour_of_day, views * 24 - hour_of_day) as peak_hour,
            max(views) as views_count
        from (
            select channel_id, country, intDiv(timestamp, 3600) % 24 as hour_of_day, count(*) as views
            from events where type = 'view' and ONLY group by 1, 2, 3
        ) as hours group by 1, 2"""
    # No stretch of the workload is over a minute long, so each lies in its first minute and perhaps the next.
    histogram = """
        select video_id, first_minute + step as minute, sum(if(step = 0, inside, beyond)) / 60 as views_count,
            sum(if(step = 0, likes, 0)) as likes_count
        from (
            select video_id, intDiv(seconds_offset, 60) as first_minute, countIf(type = 'like') as likes,
                sum(least(watched, 60 - seconds_offset % 60)) as inside,
                sum(greatest(watched - 60 + seconds_offset % 60, 0)) as beyond
            from events where seconds_offset is not null and ONLY group by 1, 2
        ) as minutes cross join (select 0 as step union all select 1 as step) as steps group by 1, 2"""
    return [
        *(
            _top(noun, verb, measure, level, as_of)
            for noun in ("video", "channel")
            for verb, measure in (("watched", "views_count"), ("liked", "likes_count"))
            for level in WINDOWS
        ),
        _history("video", as_of),
        _history("channel", as_of),
        _about("interaction", "channel", ["country", "peak_hour", "views_count"], interaction, "order by 1"),
        _audience("countries", "country", "views_count desc, 1"),
        _audience("ages", "age_group", "1"),
        _about(
            "histogram",
            "video",
            ["minute", "views_count", "likes_count"],
            histogram,
            "where views_count > 0 or likes_count > 0 order by 1",
        ),
    ]


PATHS = [question.path for question in questions(0)]
