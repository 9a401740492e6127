"""Runs the built binary as a user would: in a folder of its own, with none of the caller's settings."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("VIEWLAKE_TEST_BINARY") or REPOSITORY / "target/debug/viewlake").resolve()
# Seconds. It only ends a test that would hang.
PATIENCE = 180


def unavailable(reason):
    """Skips the test, except in CI, where everything must run."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"cannot run: {reason}")
    pytest.skip(reason)


def tool(name):
    """The path of a program that is beside the binary, in this Python's environment, or on PATH."""
    folders = [str(BINARY.parent), str(Path(sys.executable).parent), os.environ.get("PATH", "")]
    return shutil.which(name, path=os.pathsep.join(folders)) or unavailable(f"{name} is not installed")


def free_ports(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [one.getsockname()[1] for one in sockets]
    for one in sockets:
        one.close()
    return ports


def eventually(check, what, pause=0.25, patience=PATIENCE):
    """The first true result of `check`."""
    deadline = time.monotonic() + patience
    while not (result := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return result


def ndjson(records):
    return "".join(json.dumps(record) + "\n" for record in records)


class Reply(NamedTuple):
    status: int
    headers: object
    body: bytes

    def json(self):
        return json.loads(self.body)


def http(url, body=None, headers=None, method=None):
    """A GET, or with a body a POST. Any status is a reply; no connection is an OSError."""
    request = urllib.request.Request(
        url, body.encode() if isinstance(body, str) else body, headers or {}, method=method
    )
    try:
        reply = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=PATIENCE)
    except urllib.error.HTTPError as error:
        reply = error
    with reply:
        return Reply(reply.status, reply.headers, reply.read())


class Process(subprocess.Popen):
    """A program in the background, whose output can be read at any time."""

    def __init__(self, command, folder, **options):
        self._output = Path(tempfile.mkdtemp(prefix="output-", dir=folder))
        options = {"cwd": folder, "stdin": subprocess.DEVNULL} | options
        with (self._output / "out").open("w") as out, (self._output / "err").open("w") as err:
            super().__init__([str(word) for word in command], stdout=out, stderr=err, **options)

    @property
    def output(self):
        return (self._output / "out").read_text(errors="replace")

    @property
    def log(self):
        return (self._output / "err").read_text(errors="replace")

    def until(self, check, what, **options):
        """As `eventually`, but fails at once if the program ends first."""

        def checked():
            has_ended = self.poll() is not None
            result = check()
            assert result or not has_ended, f"{self.args} ended with {self.returncode} before {what}:\n{self.log}"
            return result

        return eventually(checked, what, **options)

    def url(self):
        return self.until(lambda: re.search(r"(http://[\d.]+:\d+)\S*\s", self.output), "its address", pause=0.05)[1]

    def finish(self):
        """Waits for it to end well."""
        assert self.wait(PATIENCE) == 0, f"{self.args} ended with {self.returncode}:\n{self.log}"

    def stop(self):
        """Sends SIGTERM, and waits for it to end well."""
        self.terminate()
        self.finish()

    def end(self):
        self.kill()
        self.wait()


class Viewlake:
    """The command, with a lake of its own. `env` holds its whole environment; `lake` is the default folder."""

    def __init__(self, folder):
        self.folder = folder
        self.lake = folder / "lake"
        self.env = {
            "PATH": os.environ.get("PATH", ""),
            "HOME": str(folder),
            "AWS_EC2_METADATA_DISABLED": "true",
            "VIEWLAKE_LAKE": str(self.lake),
        }
        self._started = []

    def environment(self, env=None):
        """`env` laid over the usual one. A value of None unsets."""
        return {name: str(value) for name, value in (self.env | (env or {})).items() if value is not None}

    def run(self, *args, env=None, input=None, check=True):
        done = subprocess.run(
            [BINARY, *map(str, args)],
            cwd=self.folder,
            env=self.environment(env),
            input=input or "",
            capture_output=True,
            text=not isinstance(input, bytes),
            timeout=PATIENCE,
            check=False,
        )
        assert not check or done.returncode == 0, f"viewlake {args} ended with {done.returncode}:\n{done.stderr}"
        return done

    def rows(self, *args, env=None):
        return json.loads(self.run(*args, "--format", "json", env=env).stdout)

    def query(self, report, **params):
        return self.rows("query", report, *(f"{name}={value}" for name, value in params.items()))

    def sql(self, query):
        return self.rows("sql", query)

    def ingest(self, events, *args, **options):
        return self.run("ingest", "-", *args, input=ndjson(events), **options)

    def start(self, *args, env=None):
        """In the background. It is killed when the test ends."""
        self._started.append(Process([BINARY, *args], self.folder, env=self.environment(env)))
        return self._started[-1]

    @contextmanager
    def serve(self, *args, env=None):
        """Gives the server's URL, and stops it cleanly afterwards."""
        server = self.start("serve", "--listen", "127.0.0.1:0", *args, env=env)
        yield server.url()
        server.stop()

    def age_lake(self, hours):
        """Makes a lake in a folder look as if that long had passed. Nothing may be running on it."""
        for file in self.lake.rglob("*"):
            os.utime(file, (file.stat().st_mtime - hours * 3600,) * 2)

    @contextmanager
    def clock_behind(self, hours):
        """Commands that start inside it take the time to be that much earlier."""
        command = [tool("faketime"), "-m", "-f", "+0", "printenv", "LD_PRELOAD"]
        library = subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
        usual = self.env
        self.env = usual | {"LD_PRELOAD": library, "FAKETIME": f"-{hours}h", "FAKETIME_DONT_FAKE_MONOTONIC": 1}
        try:
            yield
        finally:
            self.env = usual

    def close(self):
        for process in self._started:
            process.end()
            print(f"--- {process.args[1:]}\n{process.log[-3000:]}")
