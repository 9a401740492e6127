"""What a small ingest, a refresh and a cold query cost after many small commits, against after a hundred."""

import json
from collections.abc import Iterator

import workload
from client import Client
from figures import Figure
from lake import REFRESH, Lake
from rig import Rig, agree

FEW, EVENTS_A_COMMIT, VIDEOS, TURNS = 100, 10, 100, 5
# Upkeep's schedule, at a commit a second.
COMMITS_PER_UPKEEP = 900


def aged(rig: Rig, commits: int) -> Lake:
    lines = workload.more_events(commits * EVENTS_A_COMMIT, VIDEOS, rig.end, seconds=commits, seed=2)
    lake = rig.new_lake({"VIEWLAKE_KEEP_MINUTES": "1"})
    with lake.serve("--no-schedule") as server, Client(server.url()) as client:
        for done in range(1, commits + 1):
            client.post(b"".join(lines[(done - 1) * EVENTS_A_COMMIT : done * EVENTS_A_COMMIT]))
            if done % COMMITS_PER_UPKEEP == 0 or done == commits:
                lake.run(*REFRESH)
                lake.run("upkeep")
    agree("events committed", [lake.events()], [len(lines)])
    return lake


def live_files(lake: Lake) -> int:
    return sum(layer["files"] for layer in json.loads(lake.run("status", "--format", "json").output)["layers"])


def measure(rig: Rig) -> Iterator[Figure]:
    many = rig.scaled(10_000, least=2 * FEW)
    lakes = [aged(rig, FEW), aged(rig, many)]
    after, before = f"after {many:,} commits", f"after {FEW}"
    files = [live_files(lake) for lake in lakes]
    yield Figure(f"live files {after}", files[1], "files", before, files[0])

    batch = rig.scratch / "commit.ndjson"
    steps = {"a small ingest": ("ingest", batch), "a refresh": REFRESH, "a cold query": ("query", "top_watched_videos")}
    times: dict[str, list[list[float]]] = {step: [] for step in steps}
    for turn in range(1, TURNS + 1):
        lines = workload.more_events(EVENTS_A_COMMIT, VIDEOS, rig.end + turn, seconds=1, seed=2 + turn)
        batch.write_bytes(b"".join(lines))
        for step, command in steps.items():
            times[step].append([1000 * lake.run(*command).seconds for lake in lakes])
    for step, turns in times.items():
        young, old = map(min, zip(*turns, strict=True))
        yield Figure(f"{step} {after}", old, "ms", before, young, 1.5)
    lakes[1].run("verify")
