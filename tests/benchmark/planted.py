"""Simulated viewing in which the causes are known: drops in retention, and spikes in views."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import duckdb
import numpy as np
import workload
from numpy.typing import NDArray
from workload import DAY

HOUR = 3600
DROP_SHARE = 0.2
DROP_SECONDS = 10
Floats: TypeAlias = NDArray[np.float64]


def one_video(dice: np.random.Generator, video: str, views: int, duration: int, drop: int | None) -> Iterator[dict]:
    """Some viewers leave at once, and the rest at a rate that slows. One in ten skips ahead, and one in 25 likes."""
    yield {"type": "video", "video_id": video, "channel_id": "c", "duration": duration}
    leaves = dice.weibull(dice.uniform(0.7, 1), views) * duration * dice.uniform(0.6, 1.5)
    bounces = dice.random(views) < dice.uniform(0.1, 0.3)
    leaves[bounces] = dice.exponential(4, bounces.sum())
    if drop is not None:
        driven_off = (leaves > drop) & (dice.random(views) < DROP_SHARE)
        leaves[driven_off] = np.minimum(leaves[driven_off], drop + dice.uniform(0, DROP_SECONDS, driven_off.sum()))
    for left in np.minimum(leaves, duration).tolist():
        skips_at = dice.uniform(0, left) if dice.random() < 0.1 else left
        resumes_at = skips_at + dice.uniform(5, 60)
        yield {"type": "view", "video_id": video, "seconds_offset": 0, "seconds": skips_at}
        if resumes_at < left:
            yield {"type": "watch", "video_id": video, "seconds_offset": resumes_at, "seconds": left - resumes_at}
        if dice.random() < 0.04:
            yield {"type": "like", "video_id": video, "seconds_offset": dice.uniform(0, left)}


def write_retention(path: Path, planted: int, plain: int, now: int) -> dict[str, int | None]:
    """Gives the second at which each video's drop begins, or None. Those without one have 30 to 3,000 views."""
    dice = np.random.default_rng(1)
    drops: dict[str, int | None] = {}
    with path.open("w") as file:
        for number in range(planted + plain):
            video = f"v{number}"
            duration = int(dice.integers(120, 1200))
            drops[video] = int(dice.integers(30, duration * 4 // 5)) if number < planted else None
            views = 1000 if number < planted else int(30 * 100 ** dice.random())
            for event in one_video(dice, video, views, duration, drops[video]):
                print(json.dumps(event | {"timestamp": now}), file=file)
    return drops


def busyness(times: Floats) -> Floats:
    """The rate of viewing, as a share of its mean. It is three times as high at 18:00 UTC as at 06:00."""
    return 1 - 0.5 * np.sin(2 * np.pi * times / DAY)


def write_views(path: Path, dice: np.random.Generator, hourly: Floats, start: int, end: int) -> Path:
    """Views at random moments, at each video's mean `hourly` rate. One in a hundred is followed by an error."""
    busiest = 1.5
    videos = np.repeat(np.arange(len(hourly)), dice.poisson(hourly * busiest * (end - start) / HOUR))
    times = dice.uniform(start, end, len(videos))
    kept = dice.random(len(videos)) < busyness(times) / busiest
    views = {"video": videos[kept], "time": times[kept].astype(np.int64), "luck": dice.random(int(kept.sum()))}
    with duckdb.connect() as db:
        db.register("views", views)
        db.execute(f"""
            copy (
                select {workload.as_json(["type", "video_id"], ["timestamp"])} from (
                    select unnest(if(luck < 0.01, ['view', 'error'], ['view'])) as type, 'v' || video as video_id,
                        time as timestamp
                    from views
                ) order by timestamp
            ) to '{path}' {workload.AS_LINES}""")
    return path


def catalogue(videos: int, published: int) -> list[bytes]:
    entry = {"type": "video", "timestamp": published, "published_at": published}
    entries = (entry | {"video_id": f"v{number}", "channel_id": f"c{number // 20}"} for number in range(videos))
    return [f"{json.dumps(entry)}\n".encode() for entry in entries]
