"""The function binaries, given what AWS would give them through a mock of the Lambda Runtime API."""

import base64
import gzip
import json
import os
import queue
import time
import uuid
from contextlib import ExitStack
from functools import partial
from urllib.parse import quote_plus

import pytest
from harness import BINARY, REPOSITORY, Process, Reply, ndjson, unavailable
from stand_ins import mock_server
from tally import assert_stored_once, expected, make_events

EVENTS = make_events("lambda", 12)
SECRET = "s" * 40


def example(function, name):
    return json.loads((REPOSITORY / f"functions/{function}/examples/{name}.json").read_text())


class FunctionError(Exception):
    pass


class Function:
    """Also the Runtime API that it polls."""

    def __init__(self):
        self.process, self.payloads, self.results = None, queue.Queue(), queue.Queue()

    def runtime_api(self, request):
        if request.method == "POST":
            self.results.put((request.target.rsplit("/")[-1], json.loads(request.body)))
            return Reply(202, {}, b"")
        if (call := self.payloads.get()) is None:
            return None
        payload, seconds = call
        headers = {
            "lambda-runtime-aws-request-id": "request",
            "lambda-runtime-deadline-ms": int((time.time() + seconds) * 1000),
            "lambda-runtime-invoked-function-arn": "arn:aws:lambda:us-east-1:123456789012:function:test",
        }
        return Reply(200, headers, json.dumps(payload).encode())

    def __call__(self, payload, seconds=900):
        self.payloads.put((payload, seconds))
        self.process.until(self.results.qsize, "a result", pause=0.02)
        outcome, result = self.results.get()
        if outcome == "error":
            raise FunctionError(result["errorType"], result["errorMessage"])
        return result

    def request(self, method, target, headers=None, body=b""):
        """As an HTTP API sends it."""
        path, _, query = target.partition("?")
        context = {"http": {"method": method, "path": path}, "stage": "$default", "timeEpoch": 0}
        payload = {"version": "2.0", "rawPath": path, "rawQueryString": query, "requestContext": context}
        payload["headers"] = {"host": "api.example.com"} | (headers or {})
        reply = self(payload | {"body": base64.b64encode(body).decode(), "isBase64Encoded": True})
        body = base64.b64decode(reply["body"]) if reply["isBase64Encoded"] else reply["body"].encode()
        return Reply(reply["statusCode"], reply["headers"], body)


@pytest.fixture
def start(viewlake):
    viewlake.env["VIEWLAKE_SECRET"] = SECRET

    def start(name, env=None):
        if not BINARY.with_name(name).exists():
            unavailable(f"the function {name} is not built")
        function = Function()
        lambda_env = {
            "AWS_LAMBDA_RUNTIME_API": stack.enter_context(mock_server(function.runtime_api)).removeprefix("http://"),
            "AWS_LAMBDA_FUNCTION_NAME": name,
            "AWS_LAMBDA_FUNCTION_VERSION": "1",
            "AWS_LAMBDA_FUNCTION_MEMORY_SIZE": "1024",
            "LAMBDA_TASK_ROOT": viewlake.folder,
        }
        env = viewlake.environment(lambda_env | (env or {}))
        function.process = Process([BINARY.with_name(name)], viewlake.folder, env=env)
        stack.callback(function.payloads.put, None)
        stack.callback(function.process.end)
        return function

    with ExitStack() as stack:
        yield start


def bearer(viewlake, scope):
    return {"authorization": f"Bearer {viewlake.run('token', '--scope', scope).stdout.strip()}"}


def kafka_batch(messages, offsets):
    payload = example("bronze-ingest", "kafka")
    record = payload["records"]["example-0"][0]
    payload["records"]["example-0"] = [
        record | {"offset": offset, "value": base64.b64encode(messages[offset].encode()).decode()} for offset in offsets
    ]
    return payload


def test_a_kafka_batch_that_comes_again_whole_or_in_part_counts_once(viewlake, start):
    messages = [json.dumps(event) for event in EVENTS]
    messages.insert(5, "{not json")
    first, second = start("bronze-ingest"), start("bronze-ingest")
    assert first(kafka_batch(messages, range(8))) == {"accepted": 7, "rejected": 1}
    second(kafka_batch(messages, range(8)))
    second(kafka_batch(messages, range(4, 13)))
    first(kafka_batch(messages, range(2, 10)))
    assert_stored_once(viewlake, EVENTS)
    assert viewlake.sql("select origin, line from bronze.rejects") == [{"origin": "kafka:example/0", "line": 5}]


def test_a_kafka_record_with_no_value_blocks_nothing(viewlake, start):
    payload = kafka_batch([json.dumps(event) for event in EVENTS], range(2))
    del payload["records"]["example-0"][0]["value"]
    assert start("bronze-ingest")(payload) == {"accepted": 1, "rejected": 0}
    assert_stored_once(viewlake, EVENTS[1:2])


def test_a_kafka_record_lends_its_time_to_the_millisecond_and_may_have_none(viewlake, start):
    payload = kafka_batch(['{"type": "view", "video_id": "v"}'] * 2, range(2))
    timed, untimed = payload["records"]["example-0"]
    timed["timestamp"], untimed["timestamp"] = 1_768_298_400_001, -1
    assert start("bronze-ingest")(payload) == {"accepted": 2, "rejected": 0}
    micros = "select cast(timestamp as bigint) as micros from bronze.events order by ordinal limit 1"
    assert viewlake.sql(micros) == [{"micros": 1_768_298_400_001_000}]


def object_created(bucket, key, **about):
    payload = example("bronze-ingest", "s3")
    payload["Records"][0]["s3"]["bucket"]["name"] = bucket
    payload["Records"][0]["s3"]["object"] |= {"key": quote_plus(key, safe="/")} | about
    return payload


def test_an_s3_event_loads_the_version_that_it_names_however_large(viewlake, start, s3):
    if os.environ.get("VIEWLAKE_TEST_S3_ENDPOINT"):
        pytest.skip("it makes a bucket, which it may do only in the store that the tests started")
    bucket = f"inbox-{uuid.uuid4().hex}"
    versioning = b"<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>"
    assert s3.request("PUT", f"/{bucket}").status == 200
    assert s3.request("PUT", f"/{bucket}?versioning", versioning).status == 200
    # The last event is beyond the first range that is asked for.
    bodies = [ndjson(EVENTS[:5]) + (" " * 1023 + "\n") * 21_000 + ndjson(EVENTS[5:6]), ndjson(EVENTS[6:])]
    puts = [s3.request("PUT", f"/{bucket}/today.ndjson", body.encode()) for body in bodies]
    ingest = start("bronze-ingest", s3.env)
    for put in puts:
        event = object_created(bucket, "today.ndjson", versionId=put.headers["x-amz-version-id"])
        assert ingest(event) == {"accepted": 6, "rejected": 0}
    assert_stored_once(viewlake, EVENTS)


def test_an_s3_event_loads_its_object_once(viewlake, start, s3):
    event_for = partial(object_created, s3.bucket)
    viewlake.env |= s3.new_lake()
    prefix, ingest = viewlake.env["VIEWLAKE_LAKE"].rsplit("/")[-1], start("bronze-ingest")
    key = f"{prefix}-inbox/day=1/café a+b.ndjson.gz"
    assert s3.put(key, gzip.compress(ndjson(EVENTS).encode()))
    assert ingest(event_for(key)) == {"accepted": len(EVENTS), "rejected": 0}
    assert ingest(event_for(key)) == {"accepted": 0, "rejected": 0}
    assert ingest(event_for(f"{prefix}/bronze/events/_delta_log/{0:020}.json")) == {"accepted": 0, "rejected": 0}
    with pytest.raises(FunctionError, match=r"missing\.csv"):
        ingest(event_for("missing.csv"))
    assert_stored_once(viewlake, EVENTS)


def test_a_payload_of_no_known_kind_is_an_error_and_the_function_lives_on(start):
    ingest = start("bronze-ingest")
    with pytest.raises(FunctionError, match="not an HTTP request"):
        ingest({"hello": 1})
    assert ingest(example("bronze-ingest", "kafka")) == {"accepted": 2, "rejected": 0}


def test_a_post_reaches_a_report_through_the_functions(viewlake, start):
    ingest, history = start("bronze-ingest"), start("video_history")
    headers, body = {"content-encoding": "gzip"}, gzip.compress(ndjson(EVENTS).encode())
    assert ingest.request("POST", "/events", headers, body).status == 401
    reply = ingest.request("POST", "/events", headers | bearer(viewlake, "ingest"), body)
    assert reply.json()["accepted"] == len(EVENTS)
    assert start("silver-merge")(example("silver-merge", "schedule"))["more"] is False
    start("gold-recompute")(example("gold-recompute", "schedule"))

    target = "/delta/video_history?video_id=v1"
    assert history.request("GET", target).status == 401
    reply = history.request("GET", target, bearer(viewlake, "channel:c1"))
    assert reply.json()[-1] == {"level": "alltime"} | expected(EVENTS)["v1"]
    assert history.request("GET", "/delta/top_watched_videos", bearer(viewlake, "admin")).status == 404
    assert start("status").request("GET", "/status", bearer(viewlake, "admin")).json()["layers"][0]["rows"] == 12
    assert b"<html" in gzip.decompress(start("site").request("GET", "/", {"accept-encoding": "gzip"}).body)


@pytest.mark.parametrize("name", ["bronze-ingest", "video_history", "status", "site"])
def test_in_aws_a_function_with_a_route_refuses_to_start_without_a_secret(start, name):
    process = start(name, {"VIEWLAKE_SECRET": None}).process
    process.until(lambda: process.poll() is not None, "it to stop")
    assert process.returncode == 1
    assert "VIEWLAKE_SECRET" in process.log + process.output


def test_upkeep_stops_at_its_deadline_and_says_that_work_remains(viewlake, start):
    viewlake.ingest(EVENTS)
    viewlake.run("refresh", "--no-sentiment")
    upkeep = start("upkeep")
    assert upkeep(example("upkeep", "schedule"), seconds=0)["more"] is True
    assert upkeep(example("upkeep", "schedule"))["more"] is False
    viewlake.run("verify")


def test_silver_makes_progress_however_short_the_deadline(viewlake, start):
    viewlake.ingest(EVENTS)
    assert start("silver-merge")({}, seconds=0)["rows"] == len(EVENTS)


@pytest.mark.parametrize("name", ["sentiment-score", "youtube-extract"])
def test_a_scheduled_function_with_nothing_to_do_says_so(start, name):
    assert start(name)(example(name, "schedule"))["more"] is False


def test_a_kafka_batch_that_comes_again_counts_once_in_scylladb(viewlake, start, cql):
    viewlake.env |= {"VIEWLAKE_SCYLLA_HOSTS": cql, "VIEWLAKE_SCYLLA_REPLICATION": 1}
    viewlake.env["VIEWLAKE_SCYLLA_KEYSPACE"] = f"test_{uuid.uuid4().hex}"
    sink = start("scylla-sink")
    for _ in range(2):
        assert sink(example("scylla-sink", "kafka")) == {"accepted": 2, "rejected": 0}
    reply = start("scylla-query").request("GET", "/scylla/video_history?video_id=example", bearer(viewlake, "admin"))
    assert reply.json()[-1]["views_count"] == 1
