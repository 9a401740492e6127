"""Runs and times the binary, and makes the files and lakes that rows share, each once."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import workload
from harness import BINARY, Process, Viewlake

REFRESH = ("refresh", "--as-of", "latest", "--no-sentiment")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    log: str


class Lake:
    """A new lake. Its home has no sentiment model, so comments stay unscored."""

    def __init__(self, parent: Path, settings: dict[str, str] | None = None) -> None:
        self.home = Path(tempfile.mkdtemp(dir=parent))
        self.path = self.home / "lake"
        self.env: dict[str, str] = Viewlake(self.home).env | (settings or {})

    def run(self, *args: object) -> Run:
        command = [sys.executable, "-S", str(Path(__file__).with_name("launch.py")), str(BINARY), *map(str, args)]
        done = subprocess.run(command, cwd=self.home, env=self.env, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"viewlake {args} failed:\n{done.stderr[-2000:]}")
        output, _, measures = done.stdout.rstrip().rpartition("\n")
        seconds, megabytes = map(float, measures.split())
        return Run(seconds, megabytes, output, done.stderr)

    def rows(self, *args: object) -> list[dict[str, Any]]:
        return json.loads(self.run(*args, "--format", "json").output)

    def events(self) -> int:
        return self.rows("sql", "select count(*) as events from bronze.events")[0]["events"]

    def copy(self) -> "Lake":
        copy = Lake(self.home.parent)
        shutil.copytree(self.path, copy.path)
        return copy

    @contextmanager
    def serve(self, *args: str) -> Iterator[Process]:
        server = Process([BINARY, "serve", "--listen", "127.0.0.1:0", *args], self.home, env=self.env)
        try:
            yield server
        finally:
            server.end()


class Loaded(NamedTuple):
    """A lake that holds the workload. Rows that write to one take a copy."""

    lake: Lake
    ingest: Run
    refresh: Run


class Rig:
    def __init__(self, folder: Path, events: int, large: bool, repeats: int) -> None:
        self.folder, self.events, self.repeats = folder, events, repeats
        self.tenfold = (events, events * 10) if large else (events // 10, events)
        # The workload ends now, so that the windows of a running server are full.
        self.end = int(time.time())
        self._loaded: dict[int, Loaded] = {}

    def file(self, events: int) -> Path:
        path = self.folder / f"{events}.ndjson"
        return path if path.exists() else workload.write(path, events, self.end)

    @cached_property
    def parquet(self) -> Path:
        workload.to_parquet(self.file(self.events), path := self.folder / "events.parquet")
        return path

    def loaded(self, events: int) -> Loaded:
        if events not in self._loaded:
            lake = Lake(self.folder)
            self._loaded[events] = Loaded(lake, lake.run("ingest", self.file(events)), lake.run(*REFRESH))
        return self._loaded[events]


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def agree(what: str, ours: list[Any], theirs: list[Any], within: float = 0.001) -> None:
    def same(a: Any, b: Any) -> bool:
        return a == b if isinstance(a, str) else abs(a - float(b)) <= within

    if not ours or len(ours) != len(theirs) or not all(map(same, ours, theirs)):
        raise AssertionError(f"{what}: viewlake gives {ours}, not {theirs}")
