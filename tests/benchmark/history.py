"""A long history with a `view` for each playback, as Parquet, and the lakes of it that several rows share."""

import json
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path

import workload
from rig import Loaded, Rig
from workload import BROWSERS, CATEGORIES, COUNTRIES, DAY, DEVICES, SOURCES, SYSTEMS

DAYS = 400
PLAYBACKS_IN_A_FILE = 5_000_000
CATALOGUE = "catalogue.parquet"
PLAYBACKS = "playbacks-*.parquet"
COURSES = 10
COURSE_VIDEOS = 30
DURATION = "30 + video * 7919 % 1200"


@dataclass(frozen=True)
class History:
    """Playbacks at an even rate over the `seconds` up to `end`. The first `skipped` are left out."""

    playbacks: int
    videos: int
    viewers: int
    end: int
    seconds: int = DAYS * DAY
    skipped: int = 0
    seed: int = 1

    @property
    def name(self) -> str:
        return f"history-{self.playbacks - self.skipped}-of-{self.playbacks}-{self.videos}"

    @property
    def today(self) -> date:
        return datetime.fromtimestamp(self.end, UTC).date()

    def last_tenth(self) -> "History":
        return replace(self, skipped=self.playbacks - self.playbacks // 10)

    def sequel(self, playbacks: int, seconds: int, seed: int) -> "History":
        """More playbacks by the same viewers. Each seed gives new ids."""
        return replace(self, playbacks=playbacks, seconds=seconds, seed=seed)

    def courses(self) -> dict[str, list[str]]:
        """Playlists that share out the most watched videos."""
        videos = [f"v{number}" for number in range(COURSES * COURSE_VIDEOS)]
        return {f"course{number}": videos[number::COURSES] for number in range(COURSES)}

    def write(self, folder: Path) -> Path:
        folder.mkdir()
        self._write_catalogue(folder)
        for first in range(self.skipped, self.playbacks, PLAYBACKS_IN_A_FILE):
            self.write_playbacks(folder / PLAYBACKS.replace("*", f"{first:012}"), first)
        return folder

    def write_playbacks(self, path: Path, first: int = 0, video: str = "") -> Path:
        """One file's worth. With `video`, all are of that one."""
        # One playback in ten has the viewer of five minutes before, so that something is watched next.
        earlier = f"greatest(n - {max(self.playbacks * 300 // self.seconds, 1)}, 0)"
        with workload.with_draws(self.seed) as db:
            db.execute(f"""
                copy (
                    with playbacks as (
                        select n, ranked(draw(n, 0), {self.videos}) as video,
                            floor(draw(if(draw(n, 9) < 0.1, {earlier}, n), 1) ** 2 * {self.viewers})::bigint as viewer,
                            1 + ranked(draw(viewer, 5), {len(DEVICES)}) as client
                        from range({first}, {min(first + PLAYBACKS_IN_A_FILE, self.playbacks)}) as serials(n)
                    )
                    select 'view' as type, lower(hex(hash(draw(n, 2)))) as event_id,
                        lower(hex(hash(draw(n, 3)) >> 16)) as playback_id,
                        {self.end - self.seconds} + n * {self.seconds} // {self.playbacks} as timestamp,
                        coalesce(nullif('{video}', ''), 'v' || video) as video_id,
                        if(viewer % 11 < 10, 'u' || viewer, null) as user_id,
                        {COUNTRIES}[1 + ranked(draw(viewer, 4), {len(COUNTRIES)})] as user_country,
                        10 + viewer * 13 % 65 as user_age,
                        {DEVICES}[client] as device, {SYSTEMS}[client] as os, {BROWSERS}[client] as browser,
                        {SOURCES}[1 + ranked(draw(n, 6), {len(SOURCES)})] as traffic_source,
                        if(traffic_source = 'external', ranked(draw(n, 10), 2000) || '.example', null) as referrer,
                        floor(200 * 12 ** draw(n, 7))::bigint as startup_ms, 0 as seconds_offset,
                        least(1 + floor(-150 * ln(draw(n, 8)))::bigint, {DURATION}) as seconds
                    from playbacks
                ) to '{path}' (compression zstd)""")
        return path

    def _write_catalogue(self, folder: Path) -> None:
        start = self.end - self.seconds
        channels = workload.Size(self.playbacks, self.videos).channels
        with workload.with_draws(self.seed) as db:
            db.execute(f"""
                copy (
                    select 'video' as type, {start} as timestamp, 'v' || video as video_id,
                        'c' || video % {channels} as channel_id, 'Video ' || video as title,
                        {CATEGORIES}[1 + video % {len(CATEGORIES)}] as category, {DURATION} as duration
                    from range({self.videos}) as videos(video)
                ) to '{folder / CATALOGUE}' (compression zstd)""")
        with (folder / "courses.ndjson").open("w") as lines:
            for name, videos in self.courses().items():
                playlist = {"type": "playlist", "timestamp": start, "playlist_id": name, "video_ids": videos}
                print(json.dumps(playlist | {"channel_id": "c0"}), file=lines)


def times(rig: Rig, factor: int) -> History:
    """That many times the run's playbacks, with a viewer for each five."""
    playbacks = factor * rig.playbacks
    return History(playbacks, rig.standard.videos, playbacks // 5, rig.end)


def long(rig: Rig) -> History:
    return times(rig, 20)


def tenth(rig: Rig) -> History:
    return times(rig, 2)


def files(rig: Rig, history: History) -> Path:
    return rig.kept(history.name, history.write)


def loaded(rig: Rig, history: History) -> Loaded:
    return rig.kept_lake(history.name, lambda: files(rig, history))
