"""Fixtures for the black-box tests. `tests/run-services` runs them.

| variable | instead of |
|---|---|
| VIEWLAKE_TEST_BINARY | target/debug/viewlake, with `stand-ins` and the functions beside it |
| VIEWLAKE_TEST_S3_ENDPOINT, _BUCKET, _ACCESS_KEY_ID, _SECRET_ACCESS_KEY, _REGION | MinIO |
| VIEWLAKE_TEST_KAFKA_BROKERS | librdkafka's mock cluster; the broker must create topics on first use |
| VIEWLAKE_TEST_SCYLLA_HOSTS | Kassandra |
"""

import os
import uuid

import pytest

pytest.register_assert_rewrite("harness", "stand_ins")

import stand_ins
from harness import BINARY, Viewlake, unavailable

USUAL_TOPICS = [
    "events",
    "first_views",
    "first_view",
    "views",
    "likes",
    "subscribes",
    "comments",
    "videos",
    "transcripts",
]


@pytest.fixture
def viewlake(tmp_path):
    if not BINARY.exists():
        unavailable(f"{BINARY} is not built")
    command = Viewlake(tmp_path)
    yield command
    command.close()


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    """`viewlake.env |= s3.new_lake()` moves a test's lake into the bucket."""
    with stand_ins.s3(tmp_path_factory.mktemp("s3")) as store:
        yield store


@pytest.fixture
def mock_kafka(tmp_path):
    """Makes a cluster that the test has to itself, with the usual topics unless given others, of 4 partitions each."""
    started = []

    def start(*topics):
        started.append(stand_ins.StandIn(tmp_path, "kafka", *(topics or USUAL_TOPICS)))
        return stand_ins.Kafka(started[-1].address, started[-1])

    yield start
    for process in started:
        process.end()


@pytest.fixture
def kafka(viewlake, mock_kafka):
    """A cluster with an empty topic, `kafka.topic`, which `viewlake` is set to read. Each record names its type."""
    topic, brokers = f"events-{uuid.uuid4().hex[:12]}", os.environ.get("VIEWLAKE_TEST_KAFKA_BROKERS")
    cluster = stand_ins.Kafka(brokers) if brokers else mock_kafka(topic)
    cluster.topic = topic
    viewlake.env |= {
        "VIEWLAKE_KAFKA_BROKERS": cluster.brokers,
        "VIEWLAKE_KAFKA_TOPICS": topic,
        "VIEWLAKE_KAFKA_GROUP": topic,
        "VIEWLAKE_KAFKA_OPTIONS": "" if brokers else stand_ins.BRISK,
    }
    return cluster


@pytest.fixture
def cql(tmp_path):
    """HOST:PORT of a CQL server."""
    if hosts := os.environ.get("VIEWLAKE_TEST_SCYLLA_HOSTS"):
        yield hosts
        return
    server = stand_ins.StandIn(tmp_path, "cql")
    yield server.address
    server.end()
