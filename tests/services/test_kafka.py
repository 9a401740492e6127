"""`consume`, the consumer inside `serve`, and `simulate` as a producer."""

import json
import signal
import threading
import time

import pytest
from consuming import bronze_rows, offset_and_lag, send, wait_for
from harness import PATIENCE, Reply, eventually, http, ndjson
from stand_ins import BRISK
from tally import START, assert_exact, assert_stored_once, make_events


def test_each_usual_topic_supplies_its_type(viewlake, own_kafka):
    kafka = own_kafka()
    types = {"first_views": "view", "first_view": "view", "views": "watch", "likes": "like"}
    types |= {"subscribes": "subscribe", "comments": "comment", "videos": "video"}
    for topic in types:
        kafka.send(topic, [{"video_id": topic, "channel_id": "c", "seconds": 60, "title": "A title"}])
    kafka.send("likes", [{"type": "unlike", "video_id": "own type"}])
    kafka.send("events", [{"type": "view", "video_id": "videos"}, {"video_id": "no type"}])
    kafka.send("transcripts", [{"video_id": "videos", "transcript": "spoken words"}])
    viewlake.run("consume", "--brokers", kafka.brokers, "--until-idle")

    found = {(row["video_id"], row["type"]) for row in viewlake.sql("select video_id, type from bronze.events")}
    assert found == {*types.items(), ("own type", "unlike"), ("videos", "view")}
    assert ["no type" in row["bytes"] for row in viewlake.sql("select bytes from bronze.rejects")] == [True]
    assert ["spoken words" in row.values() for row in viewlake.sql("select * from bronze.transcripts")] == [True]
    viewlake.run("refresh", "--no-sentiment")
    top = {row["video_id"]: row["title"] for row in viewlake.query("top_watched_videos", level="hour")}
    assert top == {"first_view": None, "first_views": None, "videos": "A title"}


def test_a_topic_can_be_given_a_type(viewlake, kafka):
    kafka.send(kafka.topic, [{"video_id": "v"}])
    viewlake.run("consume", "--topic", f"{kafka.topic}=like", "--until-idle")
    assert viewlake.sql("select type from bronze.events") == [{"type": "like"}]


def test_a_bad_message_is_rejected_once_with_its_place_and_blocks_nothing(viewlake, kafka):
    before, after = make_events("before", 2), make_events("after", 2)
    kafka.send(kafka.topic, ndjson(before) + "{not json\n" + ndjson(after) + "[]\n", partition=0)
    viewlake.run("consume", "--until-idle")
    viewlake.run("consume", "--until-idle", "--group", f"{kafka.topic}-again")
    assert_stored_once(viewlake, before + after)
    origin = f"kafka:{kafka.topic}/0"
    assert viewlake.sql("select origin, line, bytes from bronze.rejects order by line") == [
        {"origin": origin, "line": 2, "bytes": "{not json"},
        {"origin": origin, "line": 5, "bytes": "[]"},
    ]
    assert f"{origin}, offset 2" in viewlake.run("status").stdout


def test_one_message_on_a_quiet_topic_is_flushed(viewlake, kafka):
    events = send(kafka, "first", 1)
    consumer = viewlake.start("consume")
    wait_for(viewlake, consumer, events)
    events += send(kafka, "second", 1)
    wait_for(viewlake, consumer, events)
    consumer.stop()
    assert_stored_once(viewlake, events)


def test_two_consumers_share_a_group_through_a_join_and_a_kill(viewlake, kafka, s3):
    viewlake.env |= s3.new_lake()
    writers = set()

    def watched(name):
        def note_writes(request, forward):
            if request.method == "PUT" and request.target.endswith(".parquet"):
                writers.add(name)
            return forward(request)

        return s3.behind(note_writes)

    def send_more():
        events.extend(send(kafka, f"round {len(events)}"))
        return "second" in writers

    with watched("first") as for_first, watched("second") as for_second:
        events = send(kafka, "alone")
        first = viewlake.start("consume", env=for_first)
        wait_for(viewlake, first, events)
        second = viewlake.start("consume", env=for_second)
        second.until(send_more, "the second consumer to write", pause=0.5)
        assert first.poll() is None
        first.end()
        events += send(kafka, "after the kill")
        wait_for(viewlake, second, events)
        second.stop()
    assert_exact(viewlake, events)


def test_two_groups_that_read_the_same_records_store_them_once(viewlake, kafka):
    events = send(kafka, "shared", 100)
    for consumer in [viewlake.start("consume", "--until-idle", "--group", f"{kafka.topic}-{n}") for n in (1, 2)]:
        consumer.finish()
    assert_stored_once(viewlake, events)


def test_offsets_outlive_checkpoints_and_the_cleaning_of_the_log(viewlake, kafka):
    events = send(kafka, "early")
    viewlake.run("consume", "--until-idle")
    with viewlake.serve("--no-schedule", env={"VIEWLAKE_KAFKA_BROKERS": None}) as url:
        for event in make_events("posted", 40):
            assert http(f"{url}/events", json.dumps(event)).status == 200
            events.append(event)
    viewlake.age_lake(hours=2)
    viewlake.run("upkeep")
    assert not (viewlake.lake / f"bronze/events/_delta_log/{0:020}.json").exists()
    events += send(kafka, "late")
    viewlake.run("consume", "--until-idle", "--group", f"{kafka.topic}-new")
    assert_exact(viewlake, events)


class HeldCommit:
    """For `S3.behind`: commits wait until `release` is set."""

    def __init__(self):
        self.reached, self.release = threading.Event(), threading.Event()

    def __call__(self, request, forward):
        if request.method == "PUT" and "/_delta_log/" in request.target:
            self.reached.set()
            self.release.wait(PATIENCE)
        return forward(request)


def test_a_slow_commit_does_not_get_the_consumer_thrown_out(viewlake, local_kafka, s3):
    kafka, held = local_kafka, HeldCommit()
    viewlake.env |= s3.new_lake() | {"VIEWLAKE_KAFKA_OPTIONS": f"{BRISK},max.poll.interval.ms=5000"}
    events = send(kafka, "first")
    with s3.behind(held) as proxied:
        consumer = viewlake.start("consume", env=proxied)
        consumer.until(held.reached.is_set, "a commit")
        events += send(kafka, "meanwhile")
        time.sleep(8)
        held.release.set()
        wait_for(viewlake, consumer, events)
        consumer.stop()
    assert "poll" not in consumer.log.lower()
    assert_stored_once(viewlake, events)


def test_a_failing_store_is_waited_out(viewlake, kafka, s3):
    viewlake.env |= s3.new_lake()
    events, is_back = send(kafka, "kept"), threading.Event()

    def refuse_writes(request, forward):
        return forward(request) if is_back.is_set() or request.method != "PUT" else Reply(403, {}, b"")

    with s3.behind(refuse_writes) as proxied:
        consumer = viewlake.start("consume", env=proxied)
        consumer.until(lambda: "trying again" in consumer.log, "a warning")
        is_back.set()
        wait_for(viewlake, consumer, events)
        consumer.stop()
    assert_stored_once(viewlake, events)


def test_until_idle_does_not_wait_for_a_topic_that_does_not_exist(viewlake, kafka):
    consumer = viewlake.start("consume", "--until-idle", "--topic", f"{kafka.topic}-absent")
    consumer.until(lambda: consumer.poll() is not None, "it to stop", patience=45)
    assert consumer.poll() == 0 and "exists yet" in consumer.log


def test_status_shows_the_lag_of_each_partition(viewlake, kafka):
    send(kafka, "read", 5, partition=0)
    assert offset_and_lag(viewlake) == (0, 5)
    viewlake.run("consume", "--until-idle")
    assert offset_and_lag(viewlake) == (5, 0)
    send(kafka, "unread", 3, partition=0)
    assert offset_and_lag(viewlake) == (5, 3)


def test_simulate_produces_the_events_that_it_would_print(viewlake, kafka):
    simulate = ["simulate", "--events", 200, "--end", "2026-01-10T00:00:00Z"]
    viewlake.run(*simulate, "--brokers", kafka.brokers, "--topic", kafka.topic)
    produced = kafka.kcat("-C", "-t", kafka.topic, "-e", "-q").stdout.splitlines()
    assert sorted(produced) == sorted(viewlake.run(*simulate).stdout.splitlines())
    viewlake.run("consume", "--until-idle")
    assert bronze_rows(viewlake) == len(produced) > 0


def test_serve_carries_a_message_through_to_the_reports(viewlake, kafka):
    kafka.send(kafka.topic, [{"type": "view", "video_id": "v", "timestamp": START}])
    with viewlake.serve() as url:
        top = eventually(lambda: http(f"{url}/delta/top_watched_videos").json(), "the report", pause=0.5)
    assert [(row["video_id"], row["views_count"]) for row in top] == [("v", 1)]


@pytest.mark.parametrize(
    "command", [["consume"], ["serve", "--listen", "127.0.0.1:0", "--no-schedule"]], ids=["consume", "serve"]
)
def test_sigterm_commits_what_has_been_read(viewlake, kafka, s3, command):
    viewlake.env |= s3.new_lake()
    events, held = send(kafka, "read", 1), HeldCommit()
    with s3.behind(held) as proxied:
        consumer = viewlake.start(*command, env=proxied)
        consumer.until(held.reached.is_set, "a commit")
        consumer.send_signal(signal.SIGTERM)
        time.sleep(1)
        assert consumer.poll() is None
        held.release.set()
        consumer.finish()
    assert_stored_once(viewlake, events)


def test_sigterm_answers_a_post_that_was_being_committed(viewlake, s3):
    viewlake.env |= s3.new_lake()
    events, held, replies = make_events("posted", 5), HeldCommit(), []
    with s3.behind(held) as proxied:
        server = viewlake.start("serve", "--listen", "127.0.0.1:0", "--no-schedule", env=proxied)
        poster = threading.Thread(target=lambda: replies.append(http(f"{server.url()}/events", ndjson(events))))
        poster.start()
        server.until(held.reached.is_set, "a commit")
        assert not replies
        server.send_signal(signal.SIGTERM)
        time.sleep(1)
        held.release.set()
        server.finish()
        poster.join()
    assert [reply.status for reply in replies] == [200]
    assert_stored_once(viewlake, events)


def test_a_wrong_option_is_named_without_its_value(viewlake, kafka):
    wrong = viewlake.run("consume", env={"VIEWLAKE_KAFKA_OPTIONS": "sasl.pasword=hunter2"}, check=False)
    assert wrong.returncode == 2
    assert "sasl.pasword" in wrong.stderr
    assert "hunter2" not in wrong.stderr
