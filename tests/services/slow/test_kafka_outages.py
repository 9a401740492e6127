"""A broker that is killed, and consumers that are killed while it is busy."""

import random
import time
from contextlib import contextmanager

from consuming import send, wait_for
from tally import assert_exact, assert_stored_once


@contextmanager
def killed(broker):
    broker.kill()
    try:
        yield
    finally:
        broker.start()


def test_a_killed_broker_is_waited_out(viewlake, local_kafka, broker):
    events = send(local_kafka, "before")
    consumer = viewlake.start("consume")
    wait_for(viewlake, consumer, events)
    events += send(local_kafka, "perhaps unread", 2000)
    with killed(broker):
        consumer.until(lambda: "trying again" in consumer.log, "a warning")
        # Longer than a session, so that it has to join again.
        time.sleep(5)
    events += send(local_kafka, "after")
    wait_for(viewlake, consumer, events)
    consumer.stop()
    assert_exact(viewlake, events)


def test_sigterm_ends_a_consumer_whose_broker_is_down(viewlake, local_kafka, broker):
    events = send(local_kafka, "before")
    consumer = viewlake.start("consume")
    wait_for(viewlake, consumer, events)
    with killed(broker):
        consumer.until(lambda: "trying again" in consumer.log, "a warning")
        consumer.stop()
    assert_stored_once(viewlake, events)


def test_totals_stay_exact_while_members_of_a_group_come_and_go(viewlake, local_kafka):
    chance = random.Random(0)
    events = []
    consumers = [viewlake.start("consume") for _ in range(3)]
    for turn in range(8):
        events += send(local_kafka, f"turn {turn}", 500)
        time.sleep(chance.uniform(0, 3))
        leaver = consumers.pop(chance.randrange(3))
        assert leaver.poll() is None, leaver.log
        leaver.end()
        consumers.append(viewlake.start("consume"))
        if turn % 2:
            wait_for(viewlake, consumers[0], events)
    for consumer in consumers:
        consumer.end()
    assert_exact(viewlake, events)
