"""Kafka to bronze, beside kcat draining the same topic and keeping nothing."""

import subprocess
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from confluent_kafka import Producer
from figures import Figure, short
from harness import tool
from rig import Rig, agree, timed
from servers.kafka import PARTITIONS, Broker

TOPIC = "events"
MOST_EVENTS = 1_000_000


def fill(broker: Broker, source: Path, events: int) -> None:
    broker.create_topics(TOPIC)
    options = {"queue.buffering.max.messages": events, "linger.ms": 100, "log_level": 0}
    producer = Producer({"bootstrap.servers": broker.address, **options})
    with source.open("rb") as lines:
        for place, line in enumerate(islice(lines, events)):
            producer.produce(TOPIC, line.rstrip(), partition=place % PARTITIONS)
    producer.flush(120)


def drain(broker: Broker, events: int) -> None:
    command = [tool("kcat"), "-b", broker.address, "-C", "-t", TOPIC, "-q", "-c", str(events)]
    for option in ("fetch.wait.max.ms=10", f"queued.min.messages={events}", "queued.max.messages.kbytes=1048576"):
        command += ["-X", option]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True, timeout=300)


def measure(rig: Rig) -> Iterator[Figure]:
    events = min(rig.playbacks, MOST_EVENTS)
    ours = []
    theirs = []
    with Broker(rig.scratch) as broker:
        fill(broker, rig.file(rig.few_videos), events)
        for turn in range(rig.repeats):
            theirs.append(timed(partial(drain, broker, events)))
            lake = rig.new_lake({"VIEWLAKE_KAFKA_BROKERS": broker.address})
            ours.append(lake.run("consume", "--topic", TOPIC, "--group", f"turn-{turn}", "--until-idle").seconds)
            agree("events consumed", [lake.events()], [events])
    what = f"Kafka to bronze, {short(events)} events"
    rate = f"{short(int(events / min(ours)))} events/s"
    yield Figure(what, min(ours), "s", "kcat, draining", min(theirs), most=2, is_peer=True, note=rate)
