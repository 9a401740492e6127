"""Fixtures for the black-box tests. `tests/run-services` runs them.

| variable | instead of |
|---|---|
| VIEWLAKE_TEST_BINARY | target/debug/viewlake, with the functions beside it |
| VIEWLAKE_TEST_S3_ENDPOINT, _BUCKET, _ACCESS_KEY_ID, _SECRET_ACCESS_KEY, _REGION | MinIO |
| VIEWLAKE_TEST_KAFKA_BROKERS | Apache Kafka, in `kafka`; the broker must create topics on first use |
| VIEWLAKE_TEST_SCYLLA_HOSTS | Apache Cassandra |
"""

import os
import uuid
from contextlib import ExitStack

import pytest

pytest.register_assert_rewrite("harness", "stand_ins")

import stand_ins
from harness import BINARY, Viewlake, unavailable
from invoking import SECRET, mocked_function
from servers.cassandra import Node
from servers.kafka import USUAL_TOPICS, Broker

# They run when they are named.
collect_ignore = ["slow"]


@pytest.fixture
def viewlake(tmp_path):
    if not BINARY.exists():
        unavailable(f"{BINARY} is not built")
    command = Viewlake(tmp_path)
    yield command
    command.close()


@pytest.fixture
def start_function(viewlake):
    """Starts a function's binary on `viewlake`'s lake, given its name and perhaps more settings."""
    viewlake.env["VIEWLAKE_SECRET"] = SECRET
    with ExitStack() as running:
        yield lambda name, env=None: running.enter_context(mocked_function(viewlake, name, env))


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    """`viewlake.env |= s3.new_lake()` moves a test's lake into the bucket."""
    with stand_ins.s3(tmp_path_factory.mktemp("s3")) as store:
        yield store


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("kafka")) as server:
        yield server


@pytest.fixture
def own_kafka(broker):
    """Makes topics of 4 partitions that last for the test, the usual ones unless given others."""
    made = []

    def make(*topics, config=None):
        topics = topics or USUAL_TOPICS
        broker.create_topics(*topics, config=config)
        made.extend(topics)
        return stand_ins.Kafka(broker.address)

    yield make
    if made:
        broker.delete_topics(*made)


def read_from(viewlake, cluster, topic):
    cluster.topic = topic
    viewlake.env |= {
        "VIEWLAKE_KAFKA_BROKERS": cluster.brokers,
        "VIEWLAKE_KAFKA_TOPICS": topic,
        "VIEWLAKE_KAFKA_GROUP": topic,
    }
    return cluster


def new_topic_name():
    return f"events-{uuid.uuid4().hex[:12]}"


@pytest.fixture
def local_kafka(viewlake, own_kafka):
    """As `kafka`, but always on `broker`, which a test may tamper with."""
    topic = new_topic_name()
    viewlake.env["VIEWLAKE_KAFKA_OPTIONS"] = stand_ins.BRISK
    return read_from(viewlake, own_kafka(topic), topic)


@pytest.fixture
def kafka(viewlake, request):
    """A cluster with an empty topic, `kafka.topic`, which `viewlake` is set to read. Each record names its type."""
    if brokers := os.environ.get("VIEWLAKE_TEST_KAFKA_BROKERS"):
        return read_from(viewlake, stand_ins.Kafka(brokers), new_topic_name())
    return request.getfixturevalue("local_kafka")


@pytest.fixture(scope="session")
def cassandra(tmp_path_factory):
    with Node(tmp_path_factory.mktemp("cassandra")) as node:
        yield node


@pytest.fixture(scope="session")
def cql(request):
    """HOST:PORT of a CQL server. Tests share it, so each takes a keyspace of its own."""
    return os.environ.get("VIEWLAKE_TEST_SCYLLA_HOSTS") or request.getfixturevalue("cassandra").address
