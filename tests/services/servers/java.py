"""What the servers that run on Java share."""

import os
import socket
import subprocess
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Self

from harness import REPOSITORY, Process, tool, unavailable

# These start fast and stay small, at the cost of peak speed.
SMALL_JVM = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData", "-Djava.net.preferIPv4Stack=true"]
# Seconds. A server takes about ten to start, and many times that on a busy machine.
START_PATIENCE = 900


def jars(name: str) -> Path:
    """The folder of the jars that tests/jars/NAME.xml lists. The first call downloads them."""
    done = subprocess.run([REPOSITORY / "tests/maven-tool", name], capture_output=True, text=True, check=False)
    if done.returncode:
        unavailable(f"the jars of {name} cannot be installed: {done.stderr}")
    return Path(done.stdout.strip())


def java(*jar_folders: Path) -> list[str]:
    """The start of a command line."""
    return [tool("java"), *SMALL_JVM, "-cp", os.pathsep.join(f"{folder}/*" for folder in jar_folders)]


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server(ABC):
    """Runs inside a `with`. It keeps its ports and its data when it is killed and started again."""

    process: Process

    @abstractmethod
    def start(self) -> None:
        """Returns once it serves."""

    def kill(self) -> None:
        self.process.end()

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            if hasattr(self, "process"):
                self.kill()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
