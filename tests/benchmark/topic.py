"""Kafka to bronze, beside kcat draining the same topic and keeping nothing."""

import subprocess
import sysconfig
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient, NewTopic
from figures import Figure, short
from harness import Process, free_ports, tool
from rig import Rig, agree, timed

TOPIC, PARTITIONS = "events", 8
MOST_EVENTS = 1_000_000
# The stand-in ignores fetch limits, and sends a whole backlog in one reply.
ANY_REPLY = "receive.message.max.bytes=1000000000"


def fill(brokers: str, source: Path, events: int) -> None:
    client: dict[str, Any] = {"bootstrap.servers": brokers, "log_level": 0}
    admin = AdminClient(client)
    admin.create_topics([NewTopic(TOPIC, PARTITIONS, 1)], request_timeout=60)[TOPIC].result()
    producer = Producer(client | {"queue.buffering.max.messages": events, "linger.ms": 100})
    with source.open("rb") as lines:
        for place, line in enumerate(islice(lines, events)):
            producer.produce(TOPIC, line.rstrip(), partition=place % PARTITIONS)
    producer.flush(120)


def measure(rig: Rig) -> Iterator[Figure]:
    events = min(rig.playbacks, MOST_EVENTS)
    (port,) = free_ports(1)
    brokers, program = f"127.0.0.1:{port}", Path(sysconfig.get_path("platlib")) / "noida_db/noida-db"
    drain = [tool("kcat"), "-b", brokers, "-C", "-t", TOPIC, "-q", "-c", str(events), "-X", "fetch.wait.max.ms=10"]
    drain += ["-X", f"queued.min.messages={events}", "-X", "queued.max.messages.kbytes=1048576", "-X", ANY_REPLY]
    options = ["--only", "kafka", "--host", "127.0.0.1", "--kafka-port", port, "--data-dir", rig.scratch / "kafka"]
    broker = Process([program, "start", *options], rig.scratch)
    try:
        fill(brokers, rig.file(rig.few_videos), events)
        ours, theirs = [], []
        for turn in range(rig.repeats):
            theirs.append(timed(partial(subprocess.run, drain, stdout=subprocess.DEVNULL, check=True, timeout=300)))
            lake = rig.new_lake({"VIEWLAKE_KAFKA_BROKERS": brokers, "VIEWLAKE_KAFKA_OPTIONS": ANY_REPLY})
            ours.append(lake.run("consume", "--topic", TOPIC, "--group", f"turn-{turn}", "--until-idle").seconds)
            agree("events consumed", [lake.events()], [events])
    finally:
        broker.end()
    what, rate = f"Kafka to bronze, {short(events)} events", f"{short(int(events / min(ours)))} events/s"
    yield Figure(what, min(ours), "s", "kcat, draining", min(theirs), 2, is_peer=True, note=rate)
