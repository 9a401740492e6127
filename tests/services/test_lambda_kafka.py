"""Batches from Lambda's Kafka event source, which reads from offsets of its own and not from the lake's."""

import base64
import json

import pytest
from consuming import send
from invoking import FunctionError, example
from tally import assert_stored_once, make_events

EVENTS = make_events("lambda", 12)
MESSAGES = [json.dumps(event) for event in EVENTS]


def kafka_batch(messages, offsets):
    payload = example("bronze-ingest", "kafka")
    record = payload["records"]["example-0"][0]
    payload["records"]["example-0"] = [
        record | {"offset": offset, "value": base64.b64encode(messages[offset].encode()).decode()} for offset in offsets
    ]
    return payload


def test_a_kafka_batch_that_comes_again_whole_or_in_part_counts_once(viewlake, start_function):
    messages = MESSAGES.copy()
    messages.insert(5, "{not json")
    first, second = start_function("bronze-ingest"), start_function("bronze-ingest")
    assert first(kafka_batch(messages, range(8))) == {"accepted": 7, "rejected": 1}
    second(kafka_batch(messages, range(8)))
    second(kafka_batch(messages, range(4, 13)))
    first(kafka_batch(messages, range(2, 10)))
    assert_stored_once(viewlake, EVENTS)
    assert viewlake.sql("select origin, line from bronze.rejects") == [{"origin": "kafka:example/0", "line": 5}]


def test_a_kafka_record_with_no_value_blocks_nothing(viewlake, start_function):
    payload = kafka_batch(MESSAGES, range(2))
    del payload["records"]["example-0"][0]["value"]
    assert start_function("bronze-ingest")(payload) == {"accepted": 1, "rejected": 0}
    assert_stored_once(viewlake, EVENTS[1:2])


def test_a_kafka_record_lends_its_time_to_the_millisecond_and_may_have_none(viewlake, start_function):
    payload = kafka_batch(['{"type": "view", "video_id": "v"}'] * 2, range(2))
    timed, untimed = payload["records"]["example-0"]
    timed["timestamp"], untimed["timestamp"] = 1_768_298_400_001, -1
    assert start_function("bronze-ingest")(payload) == {"accepted": 2, "rejected": 0}
    micros = "select cast(timestamp as bigint) as micros from bronze.events order by ordinal limit 1"
    assert viewlake.sql(micros) == [{"micros": 1_768_298_400_001_000}]


def output_of(function):
    return function.process.output + function.process.log


def test_a_gap_is_logged_and_shown_by_status_once(viewlake, start_function):
    ingest = start_function("bronze-ingest")
    for offsets in (range(3), range(7, 12), range(7, 12), range(3)):
        ingest(kafka_batch(MESSAGES, offsets))
    assert_stored_once(viewlake, EVENTS[:3] + EVENTS[7:])
    assert output_of(ingest).count("example/0: offsets 3 to 6 were not delivered") == 1
    (reject,) = viewlake.rows("status")["rejects"]
    assert "not delivered" in reject["cause"] and "offsets 3 to 6" in reject["example"]
    assert (reject["count"], reject["origin"]) == (1, "kafka:example/0, offset 3")


def test_a_gap_of_one_offset_is_only_logged_since_every_transaction_leaves_one(viewlake, start_function):
    ingest = start_function("bronze-ingest")
    for offsets in (range(3), range(4, 12)):
        ingest(kafka_batch(MESSAGES, offsets))
    assert "offsets 3 to 3 were not delivered" in output_of(ingest)
    assert viewlake.rows("status")["rejects"] == []


def batch_from(kafka, count):
    """The first records of partition 0, as the event source would deliver them."""
    listed = kafka.kcat("-C", "-t", kafka.topic, "-p", 0, "-c", count, "-q", "-f", "%o %T %s\n").stdout
    records = []
    for line in listed.splitlines():
        offset, time, message = line.split(" ", 2)
        record = {"topic": kafka.topic, "partition": 0, "offset": int(offset), "timestamp": int(time)}
        records.append(record | {"value": base64.b64encode(message.encode()).decode()})
    return example("bronze-ingest", "kafka") | {"records": {f"{kafka.topic}-0": records}}


@pytest.mark.parametrize("count", [3, 20], ids=["shorter than before", "longer than before"])
def test_a_recreated_topic_fails_its_batch_until_the_advice_is_taken(
    viewlake, start_function, local_kafka, broker, count
):
    ingest = start_function("bronze-ingest")
    old = send(local_kafka, "old", 10, partition=0)
    ingest(batch_from(local_kafka, 10))
    broker.delete_topics(local_kafka.topic)
    broker.create_topics(local_kafka.topic)
    new = send(local_kafka, "new", count, partition=0)
    batch = batch_from(local_kafka, count)

    with pytest.raises(FunctionError, match=r"recreated.*consume --skip-lost"):
        ingest(batch)
    assert_stored_once(viewlake, old)
    viewlake.run("consume", "--skip-lost", "--until-idle")
    ingest(batch)
    assert_stored_once(viewlake, old + new)
