"""Who comes back, what they watch next and how far a class has come, in a long history, beside DuckDB."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

import history
import overview
from asking import Examiner, Times, in_all, typical
from figures import Figure, short
from history import COURSE_VIDEOS, History
from history_peer import HistoryPeer, open_peer
from lake import REFRESH, Lake, peak_megabytes
from rig import Rig
from stats import is_close
from stats_sql import sample
from workload import DAY

ROSTER = 500
LONGEST_WAIT = 1800
RETURNS = {"new and returning viewers by day": ["day", "viewer_type"], "cohorts by month": ["cohort", "month"]}


def with_first_days(condition: str) -> str:
    return f"""(
        with chosen as not materialized (from events where {condition})
        select *,
            case when timestamp // {DAY} = first_day then 'new' when first_day is not null then 'returning'
                else 'unknown' end as viewer_type,
            date_trunc('month', date '1970-01-01' + first_day::int)::date - date '1970-01-01' as cohort
        from chosen left join (
            select channel_id, user_id, min(timestamp) // {DAY} as first_day from chosen group by all
        ) using (channel_id, user_id)
    )"""


def first_difference(columns: list[str], reply: list[dict[str, Any]], expected: list[Any]) -> str | None:
    def is_same(name: str, ours: Any, theirs: Any) -> bool:
        if name.endswith("_at") and ours:
            return datetime.fromisoformat(ours).timestamp() == theirs
        return is_close(name, ours, theirs) if isinstance(theirs, float) else ours == theirs

    for row, theirs in zip(reply, expected, strict=False):
        if not all(map(is_same, columns, (row[name] for name in columns), theirs)):
            return f"{row}, not {theirs}"
    return None if len(reply) == len(expected) else f"{len(reply)} rows, not {len(expected)}"


class Audience:
    """Each method puts one question to both sides."""

    def __init__(self, long: History, url: str, peer: HistoryPeer, examiner: Examiner) -> None:
        self._long, self._url, self._peer, self._examiner = long, url, peer, examiner

    def returns(self, by: list[str], channel: str = "") -> list[Times]:
        only = {"channel_id": channel} if channel else {}
        question = overview.of_a_year(self._long.today, by, overview.VIEWERS, 10_000, **only)
        source = with_first_days(f"channel_id = '{channel}'" if channel else "true")
        return self._examiner.stats(self._url, [(question, self._peer.answer(question, source))])

    def watched_next(self, video: str) -> list[Times]:
        sql = f"""
            with own as (select user_id from events where video_id = '{video}')
            select next_video, count(*), count(*) / (select count(*) from own)
            from (
                select video_id, timestamp + watched as stop,
                    lead(video_id) over theirs as next_video, lead(timestamp) over theirs as next_start
                from events where user_id in (from own)
                window theirs as (partition by user_id order by timestamp, video_id)
            )
            where video_id = '{video}' and next_video <> video_id and next_start <= stop + {LONGEST_WAIT}
            group by 1 order by 2 desc, 1 limit 100"""
        return self._put(f"watched_next?video_id={video}", ["video_id", "playbacks_count", "ratio"], sql)

    def progress(self, course: str, videos: list[str]) -> list[Times]:
        """The class is drawn from those who began the course. Every playback starts at its video's start."""
        in_course = f"video_id in {tuple(videos)}"
        began = f"select distinct user_id from events where {in_course} and user_id is not null"
        people = sorted(user for (user,) in self._peer.rows(f"from ({began}) order by hash(user_id) limit {ROSTER}"))
        sql = f"""
            select user_id, video_id, coalesce(playbacks, 0), coalesce(minutes, 0), coalesce(covered, 0),
                coalesce(covered >= 0.9, false), last_watched
            from unnest({people}) as people(user_id)
            cross join unnest({videos}) with ordinality as videos(video_id, place)
            left join (
                select user_id, video_id, count(*) as playbacks, sum(watched) / 60 as minutes,
                    max(watched / duration) as covered, max(timestamp + watched) as last_watched
                from events where {in_course} and user_id in {tuple(people)} group by all
            ) using (user_id, video_id)
            order by user_id, place"""
        columns = ["user_id", "video_id", "playbacks_count", "minutes_count", "covered_ratio", "is_complete"]
        path = "viewers?" + urlencode({"playlist_id": course, "user_id": people}, doseq=True)
        return self._put(path, [*columns, "last_watched_at"], sql)

    def _put(self, path: str, columns: list[str], sql: str) -> list[Times]:
        expected = self._peer.answer_sql(sql)
        return self._examiner.put(
            self._url, path, expected, lambda rows: first_difference(columns, rows, expected.rows)
        )


def questions(rig: Rig, examiner: Examiner) -> Iterator[Figure]:
    long = history.long(rig)
    lake = Lake(history.loaded(rig, long).lake.home, {"VIEWLAKE_VIEWER_REPORTS": "true"})
    with open_peer(rig, history.files(rig, long)) as peer, lake.serve("--no-schedule") as server:
        audience = Audience(long, server.url(), peer, examiner)
        events, count = sample(peer, ["channel_id", "video_id"]), rig.scaled(20, least=5)
        ((largest,),) = peer.rows("select mode(channel_id) from events")
        channels = list(dict.fromkeys(event["channel_id"] for event in events if event["channel_id"] != largest))
        for what, by in RETURNS.items():
            times = [one for channel in channels[:count] for one in audience.returns(by, channel)]
            yield typical(f"a channel's {what}, on {short(long.playbacks)}", times, speed=5)
            yield from in_all(f"the largest channel's {what}", audience.returns(by, largest), speed=1)
            yield from in_all(f"the platform's {what}", audience.returns(by), speed=1)
        videos = list(dict.fromkeys(event["video_id"] for event in events))
        yield typical("`watched_next`", [one for video in videos[:count] for one in audience.watched_next(video)], 5)
        times = [one for course in long.courses().items() for one in audience.progress(*course)]
        yield typical(f"`viewers`, for {COURSE_VIDEOS} videos and {ROSTER} people", times, speed=5)
        yield Figure("peak memory of the server that answered them", peak_megabytes(server), "MB", under=1000)


def refresh_seconds(rig: Rig, one: History) -> float:
    """The new playbacks are by viewers from all over the history."""
    lake = rig.copy(history.loaded(rig, one).lake)
    seconds = []
    for seed in range(2, 3 + rig.repeats):
        lake.run("ingest", one.sequel(10_000, 600, seed).write_playbacks(lake.home / f"{seed}.parquet"))
        seconds.append(lake.run(*REFRESH).seconds)
    return min(seconds)


def measure(rig: Rig) -> Iterator[Figure]:
    examiner, long, tenth = Examiner(), history.long(rig), history.tenth(rig)
    yield from questions(rig, examiner)
    yield examiner.refusals()
    what, beside = f"a refresh of 10,000 events, with {short(long.viewers)} viewers", f"with {short(tenth.viewers)}"
    yield Figure(what, refresh_seconds(rig, long), "s", beside, refresh_seconds(rig, tenth), most=1.5)
    examiner.check()
