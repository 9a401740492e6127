"""Runs, times and serves the binary on one lake."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from harness import BINARY, Process, Viewlake

REFRESH = ("refresh", "--as-of", "latest", "--no-sentiment")
# What a schedule runs. Unlike `refresh`, it may leave the three documented gold tables for later.
SCHEDULED_REFRESH = ("workflow", "run", "refresh")
WITH_TOKENS = {"VIEWLAKE_SECRET": "a secret for the benchmark alone"}


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str = ""
    log: str = ""
    core_seconds: float = 0


class Lake:
    """Its home has no sentiment model, so comments stay unscored."""

    def __init__(self, home: Path, settings: dict[str, str] | None = None) -> None:
        home.mkdir(exist_ok=True)
        self.home = home
        self.path = home / "lake"
        self.env: dict[str, str] = Viewlake(home).env | (settings or {})

    def run(self, *args: object, into: Path | None = None) -> Run:
        """With `into`, its output goes to that file."""
        redirect = ["/bin/sh", "-c", 'exec "$@" >"$0"', str(into)] if into else []
        launch = [sys.executable, "-S", str(Path(__file__).with_name("launch.py"))]
        command = [*launch, *redirect, str(BINARY), *map(str, args)]
        done = subprocess.run(command, cwd=self.home, env=self.env, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"viewlake {args} failed:\n{done.stderr[-2000:]}")
        output, _, measures = done.stdout.rstrip().rpartition("\n")
        seconds, megabytes, core_seconds = map(float, measures.split())
        return Run(seconds, megabytes, output, done.stderr, core_seconds)

    def ingest(self, lines: list[bytes]) -> Run:
        path = self.home / "batch.ndjson"
        path.write_bytes(b"".join(lines))
        return self.run("ingest", path)

    def refresh_as_of(self, time: int) -> Run:
        return self.run("refresh", "--no-sentiment", "--as-of", datetime.fromtimestamp(time, UTC).isoformat())

    def rows(self, *args: object) -> list[dict[str, Any]]:
        return json.loads(self.run(*args, "--format", "json").output)

    def events(self) -> int:
        return self.rows("sql", "select count(*) as events from bronze.events")[0]["events"]

    def token(self, scope: str) -> str:
        return self.run("token", "--scope", scope).output

    def bytes_on_disk(self) -> int:
        return sum(path.stat().st_size for path in self.path.rglob("*") if path.is_file())

    def live_bytes(self, tables: str) -> int:
        """Of the tables that match a pattern, without their replaced files. Their logs must still be whole."""
        sizes = {}
        for commit in sorted(self.path.glob(f"{tables}/_delta_log/*.json")):
            for action in map(json.loads, commit.read_text().splitlines()):
                if "add" in action:
                    sizes[commit.parent, action["add"]["path"]] = action["add"]["size"]
                elif "remove" in action:
                    del sizes[commit.parent, action["remove"]["path"]]
        return sum(sizes.values())

    @contextmanager
    def serve(self, *args: str) -> Iterator[Process]:
        server = Process([BINARY, "serve", "--listen", "127.0.0.1:0", *args], self.home, env=self.env)
        try:
            yield server
        finally:
            server.end()

    @contextmanager
    def serve_on_schedule(self) -> Iterator[Process]:
        """Waits for the refresh and the upkeep that a server begins with."""

        def has_settled() -> bool:
            return {"refresh", "upkeep"} <= {run["workflow"] for run in self.rows("workflow", "history")}

        with self.serve() as server:
            server.until(has_settled, "the first refresh and upkeep", pause=1, patience=900)
            yield server


def peak_megabytes(process: Process) -> float:
    """So far, of a process that is still running. Linux only."""
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return int(kilobytes) * 1024 / 1e6
