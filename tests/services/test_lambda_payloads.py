"""The function binaries, given what AWS would give them through a mock of the Lambda Runtime API."""

import gzip
import uuid
from functools import partial
from urllib.parse import quote_plus

import pytest
from harness import ndjson
from invoking import FunctionError, bearer, example
from tally import assert_stored_once, expected, make_events

EVENTS = make_events("lambda", 12)


def object_created(bucket, key, **about):
    payload = example("bronze-ingest", "s3")
    payload["Records"][0]["s3"]["bucket"]["name"] = bucket
    payload["Records"][0]["s3"]["object"] |= {"key": quote_plus(key, safe="/")} | about
    return payload


def test_an_s3_event_loads_the_version_that_it_names_however_large(viewlake, start_function, s3):
    bucket = s3.new_versioned_bucket().bucket
    # The last event is beyond the first range that is asked for.
    bodies = [ndjson(EVENTS[:5]) + (" " * 1023 + "\n") * 21_000 + ndjson(EVENTS[5:6]), ndjson(EVENTS[6:])]
    puts = [s3.request("PUT", f"/{bucket}/today.ndjson", body.encode()) for body in bodies]
    ingest = start_function("bronze-ingest", s3.env)
    for put in puts:
        event = object_created(bucket, "today.ndjson", versionId=put.headers["x-amz-version-id"])
        assert ingest(event) == {"accepted": 6, "rejected": 0}
    assert_stored_once(viewlake, EVENTS)


def test_an_s3_event_loads_its_object_once(viewlake, start_function, s3):
    event_for = partial(object_created, s3.bucket)
    viewlake.env |= s3.new_lake()
    prefix, ingest = viewlake.env["VIEWLAKE_LAKE"].rsplit("/")[-1], start_function("bronze-ingest")
    key = f"{prefix}-inbox/day=1/café a+b.ndjson.gz"
    assert s3.put(key, gzip.compress(ndjson(EVENTS).encode()))
    assert ingest(event_for(key)) == {"accepted": len(EVENTS), "rejected": 0}
    assert ingest(event_for(key)) == {"accepted": 0, "rejected": 0}
    assert ingest(event_for(f"{prefix}/bronze/events/_delta_log/{0:020}.json")) == {"accepted": 0, "rejected": 0}
    with pytest.raises(FunctionError, match=r"missing\.csv"):
        ingest(event_for("missing.csv"))
    assert_stored_once(viewlake, EVENTS)


def test_a_payload_of_no_known_kind_is_an_error_and_the_function_lives_on(start_function):
    ingest = start_function("bronze-ingest")
    with pytest.raises(FunctionError, match="not an HTTP request"):
        ingest({"hello": 1})
    assert ingest(example("bronze-ingest", "kafka")) == {"accepted": 2, "rejected": 0}


def test_a_post_reaches_a_report_through_the_functions(viewlake, start_function):
    ingest, history = start_function("bronze-ingest"), start_function("video_history")
    headers, body = {"content-encoding": "gzip"}, gzip.compress(ndjson(EVENTS).encode())
    assert ingest.request("POST", "/events", headers, body).status == 401
    reply = ingest.request("POST", "/events", headers | bearer(viewlake, "ingest"), body)
    assert reply.json()["accepted"] == len(EVENTS)
    assert start_function("silver-merge")(example("silver-merge", "schedule"))["more"] is False
    start_function("gold-recompute")(example("gold-recompute", "schedule"))

    target = "/delta/video_history?video_id=v1"
    assert history.request("GET", target).status == 401
    reply = history.request("GET", target, bearer(viewlake, "channel:c1"))
    assert reply.json()[-1] == {"level": "alltime"} | expected(EVENTS)["v1"]
    assert history.request("GET", "/delta/top_watched_videos", bearer(viewlake, "admin")).status == 404
    assert (
        start_function("status").request("GET", "/status", bearer(viewlake, "admin")).json()["layers"][0]["rows"] == 12
    )
    assert b"<html" in gzip.decompress(start_function("site").request("GET", "/", {"accept-encoding": "gzip"}).body)


@pytest.mark.parametrize("name", ["bronze-ingest", "video_history", "status", "site"])
def test_in_aws_a_function_with_a_route_refuses_to_start_without_a_secret(start_function, name):
    process = start_function(name, {"VIEWLAKE_SECRET": None}).process
    process.until(lambda: process.poll() is not None, "it to stop")
    assert process.returncode == 1
    assert "VIEWLAKE_SECRET" in process.log + process.output


def test_upkeep_stops_at_its_deadline_and_says_that_work_remains(viewlake, start_function):
    viewlake.ingest(EVENTS)
    viewlake.run("refresh", "--no-sentiment")
    upkeep = start_function("upkeep")
    assert upkeep(example("upkeep", "schedule"), seconds=0)["more"] is True
    assert upkeep(example("upkeep", "schedule"))["more"] is False
    viewlake.run("verify")


def test_silver_makes_progress_however_short_the_deadline(viewlake, start_function):
    viewlake.ingest(EVENTS)
    assert start_function("silver-merge")({}, seconds=0)["rows"] == len(EVENTS)


@pytest.mark.parametrize("name", ["sentiment-score", "youtube-extract"])
def test_a_scheduled_function_with_nothing_to_do_says_so(start_function, name):
    assert start_function(name)(example(name, "schedule"))["more"] is False


def test_a_kafka_batch_that_comes_again_counts_once_in_scylladb(viewlake, start_function, cql):
    viewlake.env |= {"VIEWLAKE_SCYLLA_HOSTS": cql, "VIEWLAKE_SCYLLA_REPLICATION": 1}
    viewlake.env["VIEWLAKE_SCYLLA_KEYSPACE"] = f"test_{uuid.uuid4().hex}"
    sink = start_function("scylla-sink")
    for _ in range(2):
        assert sink(example("scylla-sink", "kafka")) == {"accepted": 2, "rejected": 0}
    reply = start_function("scylla-query").request(
        "GET", "/scylla/video_history?video_id=example", bearer(viewlake, "admin")
    )
    assert reply.json()[-1]["views_count"] == 1
