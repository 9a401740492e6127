"""The standard workload: a log of playbacks as a live platform would send it, with ids, context and uploads."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import duckdb

DAY = 86_400
STRETCH_SECONDS = 30
# What a viewer does at the end of a playback, in a thousand playbacks.
ENDINGS = {"like": 100, "stall": 80, "comment": 20, "share": 17, "unlike": 10, "error": 10, "subscribe": 10}
ENDINGS |= {"unsubscribe": 3}
TYPES = ("view", "watch", *ENDINGS)
COUNTRIES = ["US", "IN", "BR", "EG", "DE", "SA", "GB", "MX", "JP", "FR"]
COUNTRIES += ["ID", "TR", "KR", "CA", "ES", "IT", "PH", "NG", "PL", "AU"]
CATEGORIES = ["Music", "Games", "News", "Sport", "Learning", "Comedy", "Food", "Cars", "Pets", "Travel"]
SOURCES = ["home", "suggested", "search", "external", "channel", "playlist", "direct"]
DEVICES = ["mobile", "mobile", "desktop", "tv", "desktop", "tablet", "console"]
SYSTEMS = ["Android", "iOS", "Windows", "webOS", "macOS", "Android", "PlayStation"]
BROWSERS = ["Chrome", "Safari", "Edge", "Chrome", "Firefox", "Chrome", "WebKit"]
# A longer log is written a slice of time at a time, since sorting it whole would not fit in memory.
PLAYBACKS_PER_SLICE = 1_000_000
SYLLABLES = [consonant + vowel for consonant in "bdklmnrst" for vowel in "aeio"]
# These videos have the same playbacks in a log of any size.
QUIET_VIDEOS = 20
QUIET_PLAYBACKS = 25

EVENT_TEXTS = ["event_id", "type", "video_id", "channel_id", "playback_id", "user_id", "user_country", "device", "os"]
EVENT_TEXTS += ["browser", "traffic_source", "referrer", "comment"]
EVENT_NUMBERS = ["timestamp", "user_age", "startup_ms", "seconds_offset", "seconds"]
UPLOAD_TEXTS = ["type", "video_id", "channel_id", "title", "category"]
UPLOAD_NUMBERS = ["timestamp", "duration", "published_at"]
COLUMNS = dict.fromkeys(EVENT_TEXTS + UPLOAD_TEXTS, "text") | dict.fromkeys(EVENT_NUMBERS + UPLOAD_NUMBERS, "bigint")
AS_LINES = "(format csv, header false, quote '', escape '', delimiter '\x01')"


@dataclass(frozen=True)
class Size:
    playbacks: int
    videos: int

    @property
    def channels(self) -> int:
        return max(self.videos // 20, 1)


def with_draws(seed: int) -> duckdb.DuckDBPyConnection:
    """`draw(row, stream)` is uniform on (0, 1), and `ranked(draw, n)` picks k from 0 to n - 1 about as 1 / (k + 1)."""
    db = duckdb.connect()
    db.execute("set enable_progress_bar = false")
    db.execute(f"create macro draw(n, stream) as hash({seed << 40} + n * 64 + stream)::double / 1.8446745e19")
    db.execute("create macro ranked(u, choices) as floor((2 * choices + 1) ** u / 2 - 0.5)::bigint")
    return db


def as_json(texts: Iterable[str], numbers: Iterable[str]) -> str:
    """SQL for a JSON object of these columns, without the null ones. No text may need an escape."""
    members = [f"""'"{name}":"' || {name} || '"'""" for name in texts]
    members += [f"""'"{name}":' || {name}""" for name in numbers]
    return f"'{{' || concat_ws(',', {', '.join(members)}) || '}}'"


def _define_videos(db: duckdb.DuckDBPyConnection, size: Size) -> None:
    """What is known of a video follows from its number, whatever the seed."""
    count = len(SYLLABLES)
    db.execute(f"""
        create macro id_of(video) as if(video < 0, 'quiet' || -video, 'v' || video);
        create macro channel_of(video) as 'c' || abs(video) % {size.channels};
        create macro duration_of(video) as 40 + (hash(video) % 1200)::bigint;
        create macro syllable(n) as {SYLLABLES}[1 + n % {count}];
        create macro word(n) as syllable(n) || syllable(n // {count}) || syllable(n // {count**2});
        create macro some_word(video, place) as word(ranked(hash(video * 4 + place)::double / 1.8446745e19, {count**3}));
        create macro title_of(video) as concat_ws(' ', some_word(video, 1), some_word(video, 2), some_word(video, 3));
    """)


def _playbacks(size: Size, end: int, seconds: int, quiet: int) -> str:
    """A playback in fifty is reported up to three days after it happened."""
    return f"""
        select n,
            if(n < {quiet}, -1 - n % {QUIET_VIDEOS}, ranked(draw(n, 0), {size.videos})) as video,
            {end} - floor(draw(n, 1) * {seconds})::bigint as reported,
            if(draw(n, 2) < 0.02, floor(draw(n, 3) * {3 * DAY})::bigint, 0) as delay,
            floor(draw(n, 4) ** 2 * {max(size.playbacks // 5, 100)})::bigint as viewer,
            least(1 + floor(-ln(draw(n, 5)) * 3.2)::bigint, 40) as stretches,
            draw(n, 6) * 1000 as luck,
            1 + ranked(draw(viewer, 7), {len(DEVICES)}) as client,
            lower(lpad(hex(hash(draw(n, 8))), 16, '0')) as playback_id,
            if(viewer % 10 > 0, 'u' || viewer, null) as user_id,
            if(viewer % 97 > 0, {COUNTRIES}[1 + ranked(draw(viewer, 9), {len(COUNTRIES)})], null) as user_country,
            if(viewer % 31 > 0, 10 + floor(draw(viewer, 10) ** 1.5 * 66)::bigint, null) as user_age,
            {DEVICES}[client] as device, {SYSTEMS}[client] as os, {BROWSERS}[client] as browser,
            {SOURCES}[1 + ranked(draw(n, 11), {len(SOURCES)})] as traffic_source,
            if(traffic_source = 'external', word(ranked(draw(n, 12), 2000)) || '.example', null) as referrer
        from range({size.playbacks}) as serials(n)"""


def _events(playbacks: str, end: int) -> str:
    """A view, its stretches and perhaps an ending. Only a subscription names a channel."""
    shares = list(ENDINGS.values())
    endings = " ".join(f"when luck < {sum(shares[: place + 1])} then '{name}'" for place, name in enumerate(ENDINGS))
    return f"""
        select *,
            case when step = 0 then 'view' when step <= stretches then 'watch' {endings} end as type,
            least(reported + step * {STRETCH_SECONDS}, {end}) as arrival,
            arrival - delay as timestamp,
            lower(lpad(hex(hash(playback_id || step)), 16, '0')) || right(playback_id, 4) as event_id,
            id_of(video) as video_id,
            if(type like '%subscribe', channel_of(video), null) as channel_id,
            if(type = 'view', round(150 + 500 * (-ln(draw(n, 13))) ** 1.3)::bigint, null) as startup_ms,
            if(type in ('watch', 'like'), (step - 1) * {STRETCH_SECONDS} % duration_of(video), null) as seconds_offset,
            case type when 'watch' then least({STRETCH_SECONDS}, duration_of(video) - seconds_offset)
                when 'stall' then 1 + n % 8 end as seconds,
            if(type = 'comment', ['Great one', 'Far too slow', 'Who still watches this?'][1 + n % 3], null) as comment
        from (select *, unnest(range(stretches + if(luck < {sum(shares)}, 2, 1))) as step from ({playbacks}))"""


def _uploads(size: Size, end: int, seconds: int) -> str:
    """A quarter of the videos are uploaded while the log runs, and the rest before."""
    return f"""
        select video, 'video' as type, id_of(video) as video_id, channel_of(video) as channel_id,
            title_of(video) as title, {CATEGORIES}[1 + abs(video) % {len(CATEGORIES)}] as category,
            duration_of(video) as duration,
            {end} - floor(draw(video + {QUIET_VIDEOS}, 20) * {4 * seconds})::bigint as timestamp,
            timestamp as published_at
        from range(-{QUIET_VIDEOS}, {size.videos}) as serials(video)"""


def write(path: Path, size: Size, end: int, seconds: int = 120 * DAY) -> Path:
    """NDJSON in order of arrival, over the `seconds` up to `end`: about five events a playback, and the catalogue."""
    playbacks = _playbacks(size, end, seconds, QUIET_VIDEOS * QUIET_PLAYBACKS)
    slices = -(-size.playbacks // PLAYBACKS_PER_SLICE)
    # The first slice also has the uploads from before the log begins.
    starts = [0, *(end - seconds + seconds * place // slices for place in range(1, slices)), end + 1]
    part = path.with_suffix(".part")
    with with_draws(seed=1) as db, path.open("wb") as log:
        _define_videos(db, size)
        for start, stop in pairwise(starts):
            events = _events(f"from ({playbacks}) where reported between {start - DAY} and {stop}", end)
            db.execute(f"""
                copy (
                    select line from (
                        select arrival, n, step, {as_json(EVENT_TEXTS, EVENT_NUMBERS)} as line from ({events})
                        union all
                        select timestamp, video, -1, {as_json(UPLOAD_TEXTS, UPLOAD_NUMBERS)}
                        from ({_uploads(size, end, seconds)})
                    ) where arrival >= {start} and arrival < {stop} order by arrival, n, step
                ) to '{part}' {AS_LINES}""")
            with part.open("rb") as lines:
                shutil.copyfileobj(lines, log)
    part.unlink()
    return path


def more_events(count: int, videos: int, end: int, seconds: int, seed: int) -> list[bytes]:
    """Lines that follow a log with that many videos. Each seed but 1, which is the log's, gives new ids."""
    size = Size(count // 2 + 1, videos)
    events = _events(_playbacks(size, end, seconds, quiet=0), end)
    with with_draws(seed) as db:
        _define_videos(db, size)
        first = f"select * from ({events}) order by n, step limit {count}"
        lines = db.execute(f"select {as_json(EVENT_TEXTS, EVENT_NUMBERS)} from ({first}) order by arrival, n, step")
        return [f"{line}\n".encode() for (line,) in lines.fetchall()]


def titles(count: int) -> list[str]:
    """Those of the first videos."""
    with with_draws(seed=1) as db:
        _define_videos(db, Size(0, count))
        return [title for (title,) in db.execute(f"select title_of(n) from range({count}) as serials(n)").fetchall()]


def to_parquet(source: Path, target: Path) -> None:
    with duckdb.connect(config={"preserve_insertion_order": False}) as db:
        events = f"read_json('{source}', format = 'newline_delimited', columns = {COLUMNS})"
        db.execute(f"copy (from {events}) to '{target}' (format parquet, compression zstd)")
