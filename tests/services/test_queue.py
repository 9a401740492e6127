"""A page's posts on their way through SQS, which delivers at least once and in any order. Each must count once."""

import random
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from harness import PATIENCE, Reply, http, ndjson
from invoking import SECRET, FunctionError, bearer
from queue_events import REGION, deliver, event_of
from servers.sqs import KEY, SECRET_KEY, Moto, Queue
from stand_ins import is_commit

# They have no `event_id`, and some are alike, so only the queue's own ids can tell a repeat.
POSTS = [[{"type": "view", "video_id": f"v{number % 3}"}] * (1 + number % 2) for number in range(8)]


@pytest.fixture(scope="module")
def moto(tmp_path_factory):
    with Moto(tmp_path_factory.mktemp("moto")) as server:
        yield server


@pytest.fixture
def dead_letters(moto):
    return Queue(moto)


@pytest.fixture
def queue(viewlake, moto, dead_letters):
    made = Queue(moto)
    viewlake.env |= {"AWS_ACCESS_KEY_ID": KEY, "AWS_SECRET_ACCESS_KEY": SECRET_KEY, "AWS_REGION": REGION}
    viewlake.env |= {"VIEWLAKE_QUEUE_URL": made.url, "VIEWLAKE_DEAD_LETTER_URL": dead_letters.url}
    viewlake.env["VIEWLAKE_SECRET"] = SECRET
    return made


@pytest.fixture
def send(viewlake, queue, start_function):
    """Posts each list of events to the ingest function, as a page."""

    def post_each(posts):
        ingest, token = start_function("bronze-ingest"), bearer(viewlake, "track")
        for events in posts:
            assert ingest.request("POST", "/events", token, ndjson(events).encode()).json()["accepted"] == len(events)

    return post_each


def assert_counted_once(viewlake, posts):
    viewlake.run("refresh", "--no-sentiment")
    found = {row["video_id"]: row["views_count"] for row in viewlake.query("stats", by="video_id")}
    assert found == Counter(event["video_id"] for events in posts for event in events)


def test_only_a_pages_post_with_no_key_is_queued_and_its_reply_is_the_same(viewlake, queue, start_function):
    page = bearer(viewlake, "track")
    senders = {"page": page, "keyed": page | {"idempotency-key": "k"}, "server": bearer(viewlake, "ingest")}
    with viewlake.serve("--no-schedule") as url:
        bodies = {name: ndjson([{"type": "view", "video_id": name}, {"type": "view"}]) for name in senders}
        replies = [http(f"{url}/events", bodies[name], headers) for name, headers in senders.items()]
    assert len({(reply.status, reply.body) for reply in replies}) == 1 and replies[0].json()["rejected"] == 1
    assert {row["video_id"] for row in viewlake.sql("select video_id from bronze.events")} == {"keyed", "server"}

    assert deliver(start_function("queue-consumer"), queue.take()) == []
    assert_counted_once(viewlake, [[{"video_id": name} for name in senders]])
    assert viewlake.sql("select count(*) as rejects from bronze.rejects") == [{"rejects": 3}]


def test_a_post_that_cannot_be_queued_is_committed_instead(viewlake, queue, send):
    queue.delete()
    send(POSTS[:2])
    assert_counted_once(viewlake, POSTS[:2])


def test_messages_that_come_again_in_any_order_count_once(viewlake, queue, send, start_function):
    send(POSTS)
    messages, consumer = queue.take(), start_function("queue-consumer")
    assert deliver(consumer, messages[:5] + messages[:2]) == []
    viewlake.run("refresh", "--no-sentiment")
    for message in reversed(messages):
        queue.send(message)
    assert deliver(consumer, queue.take()) == []
    assert_counted_once(viewlake, POSTS)
    viewlake.run("verify")
    viewlake.run("rebuild")
    assert_counted_once(viewlake, POSTS)


def test_a_post_larger_than_a_message_counts_once(viewlake, queue, send, start_function):
    # Random text, which no compression makes fit.
    dice = random.Random(1)
    large = [{"type": "view", "video_id": "film", "note": dice.randbytes(2000).hex()} for _ in range(400)]
    large.append({"type": "view", "video_id": "one-large-record", "note": dice.randbytes(400_000).hex()})
    send([large])
    messages, consumer = queue.take(), start_function("queue-consumer")
    for batch in (messages[::-1], messages):
        assert not batch or deliver(consumer, batch) == []
    assert_counted_once(viewlake, [large])


@pytest.mark.parametrize("commit_lands", [False, True])
def test_a_consumer_killed_at_its_commit_is_followed_by_another(
    viewlake, queue, send, start_function, s3, commit_lands
):
    viewlake.env |= s3.new_lake()
    send(POSTS)
    messages, is_killed = queue.take(), threading.Event()

    def kill_at_the_commit(request, forward):
        if not (is_commit(request) and b'"add"' in request.body):
            return forward(request)
        if commit_lands:
            forward(request)
        doomed.process.end()
        is_killed.set()
        return None

    with s3.behind(kill_at_the_commit) as proxied:
        doomed = start_function("queue-consumer", proxied)
        doomed.payloads.put((event_of(messages), 60))
        assert is_killed.wait(PATIENCE)
    assert deliver(start_function("queue-consumer"), messages) == []
    assert_counted_once(viewlake, POSTS)


def test_while_the_store_fails_no_message_is_given_up(viewlake, queue, send, start_function, s3):
    viewlake.env |= s3.new_lake()
    send(POSTS)
    messages, outage = queue.take(), threading.Event()

    def refuse_commits(request, forward):
        return Reply(403, {}, b"") if outage.is_set() and is_commit(request) else forward(request)

    with s3.behind(refuse_commits) as proxied:
        consumer = start_function("queue-consumer", proxied)
        assert deliver(consumer, messages[:2]) == []
        outage.set()
        # To Lambda, an error fails the whole batch.
        with suppress(FunctionError):
            assert deliver(consumer, messages[2:]) == messages[2:]
        outage.clear()
        assert deliver(consumer, messages[2:]) == []
    assert_counted_once(viewlake, POSTS)


def test_two_consumers_that_race_over_the_same_messages_count_them_once(viewlake, queue, send, start_function, s3):
    viewlake.env |= s3.new_lake()
    send(POSTS)
    messages, both_commit, met = queue.take(), threading.Barrier(2), threading.Event()

    def hold_the_first_commit_for_the_second(request, forward):
        if is_commit(request) and b'"add"' in request.body and not met.is_set():
            both_commit.wait(PATIENCE)
            met.set()
        return forward(request)

    with s3.behind(hold_the_first_commit_for_the_second) as proxied, ThreadPoolExecutor(2) as pool:
        consumers = [start_function("queue-consumer", proxied) for _ in range(2)]
        assert list(pool.map(deliver, consumers, [messages[:6], messages[3:]])) == [[], []]
    assert met.is_set()
    assert_counted_once(viewlake, POSTS)


def test_a_message_that_cannot_be_read_fails_alone(viewlake, queue, send, start_function):
    queue.send({"Body": "not a post"})
    send(POSTS)
    failed = deliver(start_function("queue-consumer"), queue.take())
    assert [message["Body"] for message in failed] == ["not a post"]
    assert_counted_once(viewlake, POSTS)


def test_dead_letters_show_in_status_until_they_are_replayed(viewlake, queue, dead_letters, send, start_function):
    send(POSTS[:3])
    for message in queue.take():
        dead_letters.send(message)
    send(POSTS[3:5])
    status, admin = start_function("status"), bearer(viewlake, "admin")
    assert status.request("GET", "/status", admin).json()["queue"] == {"waiting": 2, "dead": 3}

    viewlake.run("queue", "replay")
    assert dead_letters.take() == []
    assert deliver(start_function("queue-consumer"), queue.take()) == []
    assert_counted_once(viewlake, POSTS[:5])
