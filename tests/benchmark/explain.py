"""How often `moments` and `alerts` find a planted cause, and how often they find one that is not there."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np
import planted
from client import Client
from figures import Figure, short
from lake import REFRESH, Lake
from planted import HOUR, Floats
from rig import Rig
from workload import DAY

HISTORY = 14 * DAY
# Noon in UTC, when viewing is at its mean rate.
NOON = int(datetime(2026, 3, 18, 12, tzinfo=UTC).timestamp())
LEAST_HOURLY_VIEWS = 20
VIEWS_A_DAY_PER_VIDEO = 2


def share(what: str, hits: int, total: int, **target: Any) -> Figure:
    return Figure(what, 100 * hits / total, "%", note=f"{hits} of {total}", **target)


def moments(rig: Rig) -> Iterator[Figure]:
    path = rig.scratch / "retention.ndjson"
    drops = planted.write_retention(path, rig.scaled(100, least=20), rig.scaled(200, least=40), NOON)
    lake = rig.new_lake()
    lake.run("ingest", "--strict", path)
    lake.run(*REFRESH)
    found = []
    invented = []
    with lake.serve("--no-schedule") as server, Client(server.url()) as client:
        for video, second in drops.items():
            rows = client.rows(f"moments?video_id={video}")
            if second is None:
                invented.append(bool(rows))
            else:
                found.append(any(row["kind"] == "drop" and abs(row["second"] - second) <= 10 for row in rows))
    yield share("drops of a fifth of the remaining viewers, found within 10 s", sum(found), len(found), least=90)
    yield share("videos with nothing planted that have a moment", sum(invented), len(invented), under=5)


class Platform:
    """A lake that is told of views as they happen, and is refreshed as of each moment. It begins two weeks before noon."""

    def __init__(self, rig: Rig, hourly: Floats) -> None:
        self._lake: Lake = rig.new_lake()
        self._dice = np.random.default_rng(1)
        self._now = NOON - HISTORY
        self._lake.ingest(planted.catalogue(len(hourly), published=self._now - 100 * DAY))
        self.live_through(HISTORY, hourly)

    def live_through(self, seconds: int, hourly: Floats) -> None:
        start = self._now
        self._now += seconds
        views = planted.write_views(self._lake.home / "views.ndjson", self._dice, hourly, start, self._now)
        if views.stat().st_size:
            self._lake.run("ingest", views)
        self._lake.refresh_as_of(self._now)

    def alerts(self) -> list[dict[str, Any]]:
        return self._lake.rows("query", "alerts", "limit=1000")


def spikes(rig: Rig) -> Iterator[Figure]:
    """Every fourth video has a spike. All have the least rate that counts, which is the hardest case."""
    usual = np.full(rig.scaled(200, least=40), float(LEAST_HOURLY_VIEWS))
    raised = usual.copy()
    raised[::4] *= 5
    platform = Platform(rig, usual)
    for _ in range(6):
        platform.live_through(5 * 60, raised)
    named = {alert["video_id"] for alert in platform.alerts() if alert["kind"] == "views_spike"}
    spiked = {f"v{number}" for number in range(0, len(usual), 4)}
    what = "half hours at five times the usual 20 views an hour, found by their end"
    yield share(what, len(named & spiked), len(spiked), least=90)


def steady(rig: Rig) -> Iterator[Figure]:
    videos = rig.standard.videos
    popularity = 1 / np.arange(1, videos + 1)
    hourly = popularity / popularity.sum() * videos * VIEWS_A_DAY_PER_VIDEO / 24
    hours = rig.scaled(24, least=3) * rig.repeats
    platform = Platform(rig, hourly)
    for _ in range(hours):
        platform.live_through(HOUR, hourly)
    alerts = len(platform.alerts())
    what = f"alerts on a steady platform of {short(videos)} videos"
    yield Figure(what, alerts * 24 / hours, "a day", under=1, note=f"{alerts} in {hours} hours")


def measure(rig: Rig) -> Iterator[Figure]:
    yield from moments(rig)
    yield from spikes(rig)
    yield from steady(rig)
