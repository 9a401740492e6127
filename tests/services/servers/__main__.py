"""Starts real services on loopback, prints the settings that reach them, and runs until Ctrl-C. Their data is lost."""

import argparse
import shlex
import signal
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
import stand_ins

from .cassandra import Node
from .kafka import USUAL_TOPICS, Broker

SERVICES = ["s3", "kafka", "cassandra"]


def start(names: list[str], running: ExitStack) -> dict[str, str]:
    """Gives the environment variables that reach them."""

    def new_folder() -> Path:
        return Path(running.enter_context(tempfile.TemporaryDirectory(prefix="viewlake-service-")))

    settings = {}
    if "s3" in names:
        store = running.enter_context(stand_ins.s3(new_folder()))
        settings |= store.new_lake()
    if "kafka" in names:
        broker = running.enter_context(Broker(new_folder()))
        broker.create_topics(*USUAL_TOPICS)
        settings["VIEWLAKE_KAFKA_BROKERS"] = broker.address
    if "cassandra" in names:
        settings["VIEWLAKE_SCYLLA_HOSTS"] = running.enter_context(Node(new_folder())).address
        settings["VIEWLAKE_SCYLLA_REPLICATION"] = "1"
    return settings


def main() -> None:
    parser = argparse.ArgumentParser(prog="tests/start-services", description=__doc__)
    parser.add_argument("names", nargs="+", choices=SERVICES)
    names = parser.parse_args().names
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as running:
        try:
            settings = start(names, running)
        except (pytest.skip.Exception, pytest.fail.Exception) as missing:
            parser.exit(1, f"{missing}\n")
        for name, value in settings.items():
            print(f"export {name}={shlex.quote(value)}")
        print("# Running. Ctrl-C stops them and deletes their data.", flush=True)
        signal.pause()


main()
