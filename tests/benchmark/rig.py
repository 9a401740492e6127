"""The sizes of a run, and the logs, lakes and peers that its rows share, each made once."""

import json
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import workload
from harness import BINARY
from lake import Lake, Run
from peers import ClickHouse, DuckDB, Peer, resolve
from workload import Size

FULL_PLAYBACKS = 1_000_000


class Loaded(NamedTuple):
    """A lake that holds the workload. Rows that write to one take a copy."""

    lake: Lake
    ingest: Run
    refresh: Run


class Rig:
    def __init__(self, folder: Path, playbacks: int, repeats: int, *, large: bool) -> None:
        self.folder = folder.resolve()
        self.scratch = self.folder / "scratch"
        self.clear_scratch()
        self.playbacks = playbacks
        self.repeats = repeats
        self.standard = Size(playbacks, videos=playbacks // 10)
        self.few_videos = Size(playbacks, videos=playbacks // 100)
        self.many_videos = Size(playbacks, videos=playbacks)
        shorter = playbacks if large else playbacks // 10
        self.tenfold = (Size(shorter, videos=playbacks), Size(shorter * 10, videos=playbacks))
        # The workload ends when it was first written, so that the windows of a running server are full.
        self.end = int(self.kept("end", lambda path: path.write_text(str(int(time.time())))).read_text())

    def scaled(self, full: int, least: int) -> int:
        """A count or a time that is `full` in a run of the usual size, and less in a trial."""
        return min(max(full * self.playbacks // FULL_PLAYBACKS, least), full)

    def kept(self, name: str, write: Callable[[Path], object]) -> Path:
        """A file or a folder gets its name only when it is whole."""
        path = self.folder / name
        if not path.exists():
            write(self.scratch / name)
            (self.scratch / name).rename(path)
        return path

    def file(self, size: Size) -> Path:
        return self.kept(f"{size.playbacks}-{size.videos}.ndjson", lambda path: workload.write(path, size, self.end))

    def parquet(self, size: Size) -> Path:
        source = self.file(size)
        return self.kept(f"{source.stem}.parquet", lambda path: workload.to_parquet(source, path))

    def peer_events(self) -> Path:
        source = self.parquet(self.standard)
        return self.kept(f"{source.stem}-resolved.parquet", lambda path: resolve(source, path))

    def prepare(self) -> None:
        for size in (self.few_videos, *self.tenfold):
            self.file(size)
        self.parquet(self.many_videos)
        self.peer_events()

    @cached_property
    def peers(self) -> list[Peer]:
        folder = self.folder / "peers"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        return [DuckDB([f"from '{self.peer_events()}'"], folder), ClickHouse(self.peer_events(), folder)]

    def new_lake(self, settings: dict[str, str] | None = None) -> Lake:
        """It lasts until the row ends."""
        return Lake(Path(tempfile.mkdtemp(dir=self.scratch)), settings)

    def kept_lake(self, name: str, source: Callable[[], Path]) -> Loaded:
        """A kept lake is used again only by the build that made it."""
        lake = Lake(self.folder / f"{name}-by-{BINARY.stat().st_mtime_ns}")
        runs = lake.home / "runs.json"
        if not runs.exists():
            shutil.rmtree(lake.path, ignore_errors=True)
            runs.write_text(json.dumps([lake.run("ingest", source()), lake.refresh_as_of(self.end)]))
        ingest, refresh = json.loads(runs.read_text())
        return Loaded(lake, Run(*ingest), Run(*refresh))

    def loaded(self, size: Size) -> Loaded:
        return self.kept_lake(f"{size.playbacks}-{size.videos}", lambda: self.file(size))

    def copy(self, lake: Lake) -> Lake:
        """Data files never change, so the copy shares them."""

        def link_or_copy(source: str, target: str) -> None:
            (os.link if source.endswith(".parquet") else shutil.copy2)(source, target)

        copy = self.new_lake()
        shutil.copytree(lake.path, copy.path, copy_function=link_or_copy)
        return copy

    def copy_of(self, size: Size) -> Lake:
        return self.copy(self.loaded(size).lake)

    def clear_scratch(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(parents=True)

    def close(self) -> None:
        for peer in vars(self).get("peers", []):
            peer.close()


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def agree(what: str, ours: list[Any], theirs: list[Any], within: float = 0.001) -> None:
    def same(a: Any, b: Any) -> bool:
        return a == b if isinstance(a, str) else abs(a - float(b)) <= within

    if len(ours) != len(theirs) or not all(map(same, ours, theirs)):
        raise AssertionError(f"{what}: viewlake gives {ours}, not {theirs}")
