"""What a real partition may hold or lose: compressed batches, transactions, compaction, retention, and a new start."""

import json

import pytest
from confluent_kafka import Producer
from consuming import offset_and_lag, send
from harness import PATIENCE, eventually
from tally import assert_exact, assert_stored_once, make_events

CODECS = ["gzip", "snappy", "lz4", "zstd"]


def offsets_in(kafka, topic):
    return [int(line) for line in kafka.kcat("-C", "-t", topic, "-p", 0, "-e", "-q", "-f", "%o\n").stdout.split()]


def transact(kafka, name, *, commit):
    """Sends five events to partition 0 in a transaction."""
    events = make_events(name, 5)
    producer = Producer({"bootstrap.servers": kafka.brokers, "transactional.id": kafka.topic})
    producer.init_transactions(PATIENCE)
    producer.begin_transaction()
    for event in events:
        producer.produce(kafka.topic, json.dumps(event), partition=0)
    # Or an abort would drop them before they reach the broker.
    assert producer.flush(PATIENCE) == 0
    if commit:
        producer.commit_transaction(PATIENCE)
    else:
        producer.abort_transaction(PATIENCE)
    return events


def wait_for_end(broker, kafka, offset):
    """The broker writes a transaction's marker after it has answered the producer."""
    eventually(lambda: broker.end_offset(kafka.topic, 0) == offset, "the transaction's marker")


def test_every_compression_codec_is_read(viewlake, own_kafka):
    events = []
    for codec in CODECS:
        # The broker compresses whatever a producer sends to such a topic.
        kafka = own_kafka(codec, config={"compression.type": codec})
        kafka.topic = codec
        events += send(kafka, codec, 50)
    viewlake.run("consume", "--brokers", kafka.brokers, "--until-idle", *(f"--topic={codec}" for codec in CODECS))
    assert_stored_once(viewlake, events)


def test_an_aborted_transaction_counts_for_nothing(viewlake, local_kafka, broker):
    events = transact(local_kafka, "first", commit=True)
    transact(local_kafka, "aborted", commit=False)
    wait_for_end(broker, local_kafka, 12)
    viewlake.run("consume", "--until-idle")
    assert_stored_once(viewlake, events)
    assert offset_and_lag(viewlake) == (12, 0)

    events += transact(local_kafka, "last", commit=True)
    wait_for_end(broker, local_kafka, 18)
    viewlake.run("consume", "--until-idle")
    assert offset_and_lag(viewlake) == (18, 0)
    assert_exact(viewlake, events)


def test_markers_and_aborted_records_that_expired_are_not_taken_for_lost_records(viewlake, local_kafka, broker):
    events = transact(local_kafka, "read", commit=True)
    transact(local_kafka, "aborted", commit=False)
    wait_for_end(broker, local_kafka, 12)
    viewlake.run("consume", "--until-idle")
    events += send(local_kafka, "later", 3, partition=0)
    broker.delete_records(local_kafka.topic, partition=0, before=12)
    assert "expired" not in viewlake.run("consume", "--until-idle").stderr
    assert_stored_once(viewlake, events)


def test_a_topic_that_ended_in_a_marker_is_noticed_when_it_is_recreated(viewlake, local_kafka, broker):
    old = transact(local_kafka, "old", commit=True)
    wait_for_end(broker, local_kafka, 6)
    viewlake.run("consume", "--until-idle")
    broker.delete_topics(local_kafka.topic)
    broker.create_topics(local_kafka.topic)
    send(local_kafka, "new", 20, partition=0)

    stopped = viewlake.run("consume", "--until-idle", check=False)
    assert stopped.returncode == 1 and "recreated" in stopped.stderr
    assert_stored_once(viewlake, old)


def test_a_compacted_topic_is_read_across_its_gaps(viewlake, own_kafka):
    config = {"cleanup.policy": "compact", "segment.ms": "100", "min.cleanable.dirty.ratio": "0"}
    kafka = own_kafka("compacted", config=config)
    viewlake.env |= {"VIEWLAKE_KAFKA_BROKERS": kafka.brokers, "VIEWLAKE_KAFKA_TOPICS": "compacted"}

    def send_keyed(name, keys):
        events = make_events(name, len(keys))
        lines = "".join(f"{key}|{json.dumps(event)}\n" for key, event in zip(keys, events, strict=True))
        kafka.kcat("-P", "-t", "compacted", "-p", 0, "-K", "|", input=lines)
        return events

    def is_compacted():
        # The cleaner leaves the newest segment alone, so a later record must begin another. This one has no value.
        kafka.kcat("-P", "-t", "compacted", "-p", 0, "-K", "|", "-Z", input="gone|\n")
        return offsets_in(kafka, "compacted")[:3] == [0, 4, 5]

    read = send_keyed("read", "ab")
    viewlake.run("consume", "--until-idle")
    # This replaces offset 1, the last that was read, and offsets 2 and 3, which never were.
    kept = send_keyed("later", "bcbc")[2:]
    eventually(is_compacted, "the cleaner", pause=0.5)
    viewlake.run("consume", "--until-idle")
    assert_stored_once(viewlake, read + kept)
    assert viewlake.sql("select count(*) as count from bronze.rejects") == [{"count": 0}]


@pytest.mark.parametrize("count", [3, 20], ids=["shorter than before", "longer than before"])
def test_a_recreated_topic_stops_the_consumer_until_told_to_skip(viewlake, local_kafka, broker, count):
    old = send(local_kafka, "old", 10, partition=1)
    viewlake.run("consume", "--until-idle")
    broker.delete_topics(local_kafka.topic)
    broker.create_topics(local_kafka.topic)
    new = send(local_kafka, "new", count, partition=1)

    stopped = viewlake.run("consume", "--until-idle", check=False)
    assert stopped.returncode == 1
    assert all(words in stopped.stderr for words in [f"{local_kafka.topic}/1", "recreated", "--skip-lost"])
    assert_stored_once(viewlake, old)
    viewlake.run("consume", "--until-idle", "--skip-lost")
    assert_stored_once(viewlake, old + new)


def test_offsets_lost_to_retention_stop_the_consumer_until_told_to_skip(viewlake, local_kafka, broker):
    old = send(local_kafka, "old", 5, partition=0)
    viewlake.run("consume", "--until-idle")
    new = send(local_kafka, "new", 10, partition=0)
    broker.delete_records(local_kafka.topic, partition=0, before=8)

    stopped = viewlake.run("consume", "--until-idle", check=False)
    assert stopped.returncode == 1
    assert all(words in stopped.stderr for words in ["offsets 5 to 7", "retention", "--skip-lost"])
    viewlake.run("consume", "--until-idle", "--skip-lost")
    assert_stored_once(viewlake, old + new[3:])
