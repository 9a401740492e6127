"""The steps of docs/local-functions.md: the functions under `cargo lambda watch`, with Kafka and a lake in S3.

VIEWLAKE_TEST_EVENTS names an NDJSON file to send in place of the test's own events. VIEWLAKE_TEST_CHECK is a command
that must also pass; it is given `--url` and the address of the reports.
"""

import json
import os
import re
import shlex
import subprocess
import tomllib
from itertools import islice
from pathlib import Path

import pytest
from harness import PATIENCE, REPOSITORY, Process, free_ports, http, ndjson, tool
from stand_ins import answers
from tally import expected, make_events, reported

FUNCTIONS = REPOSITORY / "functions"
# Few enough that the mock cluster, which keeps 5 MB of a partition, drops none.
MESSAGES_AT_ONCE = 40_000


def routes():
    workspace = tomllib.loads((REPOSITORY / "Cargo.toml").read_text())["workspace"]
    return workspace["metadata"]["lambda"]["watch"]["router"]


def test_every_function_has_a_route_or_an_example_payload():
    functions = {source.parents[1].name for source in FUNCTIONS.glob("*/src/main.rs")}
    examples = {payload.parents[1].name for payload in FUNCTIONS.glob("*/examples/*.json")}
    assert functions <= examples | set(routes().values())


class Watch:
    def __init__(self, viewlake):
        tool("cargo")
        self.program, (self.port,) = [tool("cargo-lambda"), "lambda"], free_ports(1)
        self.url = f"http://127.0.0.1:{self.port}"
        # Cargo must see the caller's own environment, or it would build everything again.
        env = {name: value for name, value in os.environ.items() if not re.match("VIEWLAKE_|AWS_(?!LC_)", name)}
        env |= viewlake.environment({"HOME": None, "PATH": None, "VIEWLAKE_CACHE": viewlake.folder / "cache"})
        watch = f"watch -A 127.0.0.1 -P {self.port} --manifest-path ../Cargo.toml --disable-cors --ignore-changes"
        self.process = Process([*self.program, *watch.split()], viewlake.folder, cwd=FUNCTIONS, env=env)

    def invoke(self, function, payload):
        command = [*self.program, "invoke", function, "--data-file", payload]
        command += ["--invoke-address", "127.0.0.1", "--invoke-port", str(self.port)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def example(self, function, name="schedule"):
        return self.invoke(function, FUNCTIONS / function / f"examples/{name}.json")

    def query(self, report, video_id):
        return http(f"{self.url}/delta/{report}?video_id={video_id}").json()


@pytest.fixture
def watch(viewlake, s3, kafka, cql):
    viewlake.env |= s3.new_lake()
    scylla = {"VIEWLAKE_SCYLLA_HOSTS": cql, "VIEWLAKE_SCYLLA_REPLICATION": "1"}
    viewlake.env |= scylla | {"VIEWLAKE_SCYLLA_KEYSPACE": kafka.topic.replace("-", "_")}
    # There is no such folder, so no model is fetched and comments stay unscored.
    viewlake.env["VIEWLAKE_SENTIMENT_MODEL"] = str(viewlake.folder / "no-model")
    viewlake.env["VIEWLAKE_VIEWER_REPORTS"] = "true"
    watch = Watch(viewlake)
    try:
        watch.process.until(lambda: answers(f"{watch.url}/health"), "the first function to answer")
        yield watch
    finally:
        # It stops its functions when it is asked to stop.
        watch.process.terminate()
        watch.process.wait(PATIENCE)
        print(watch.process.output[-4000:], watch.process.log[-4000:])


def send_events(viewlake, kafka, file):
    with open(file) as lines:
        while messages := "".join(islice(lines, MESSAGES_AT_ONCE)):
            kafka.send(kafka.topic, messages)
            viewlake.run("consume", "--until-idle")


def from_function(url):
    """On a busy machine cargo-lambda can lose a function's first reply, and gives a 500 of its own instead."""
    reply = http(url)
    return http(url) if reply.status == 500 and b"httpstatuses.com" in reply.body else reply


def check_every_route(url):
    asset = re.search(rb'assets/[^"]+', http(f"{url}/").body)[0].decode()
    for path in ["health", "openapi.json", "tracker.js", "status", asset]:
        assert http(f"{url}/{path}").status == 200, path
    for source in FUNCTIONS.glob("query/src/bin/*.rs"):
        # A report that needs a parameter says so, which only its own function can.
        reply = from_function(f"{url}/lambda-url/{source.stem}/delta/{source.stem}")
        assert reply.status == 200 or (reply.status == 400 and reply.json()["status"] == 400), (source.stem, reply)


def test_the_steps_of_the_manual(viewlake, kafka, s3, watch):
    events, own_file = make_events("functions", 300), viewlake.folder / "events.ndjson"
    own_file.write_text(ndjson(events))
    file = Path(os.environ.get("VIEWLAKE_TEST_EVENTS") or own_file)
    send_events(viewlake, kafka, file)
    refresh = ["workflow", "run", "refresh", "--lambda-url", watch.url, "--input", '{"as_of": "latest"}']
    viewlake.run(*refresh)
    if file == own_file:
        assert reported(watch.query, expected(events)) == expected(events)
    if check := os.environ.get("VIEWLAKE_TEST_CHECK"):
        subprocess.run([*shlex.split(check), "--url", f"{watch.url}/delta"], check=True)
    check_every_route(watch.url)

    posted = http(f"{watch.url}/events", '{"type": "view", "video_id": "example"}')
    assert posted.json()["accepted"] == 1
    assert watch.example("bronze-ingest", "kafka") == {"accepted": 2, "rejected": 0}
    assert s3.put("inbox/events.ndjson", (FUNCTIONS / "bronze-ingest/examples/events.ndjson").read_bytes())
    in_this_bucket = viewlake.folder / "s3.json"
    in_this_bucket.write_text(
        (FUNCTIONS / "bronze-ingest/examples/s3.json").read_text().replace('"viewlake"', f'"{s3.bucket}"')
    )
    assert watch.invoke("bronze-ingest", in_this_bucket) == {"accepted": 2, "rejected": 0}
    assert watch.example("queue-consumer", "sqs") == {"batchItemFailures": []}

    assert watch.example("silver-merge")["more"] is False
    watch.example("gold-recompute")
    for function in ["sentiment-score", "upkeep", "youtube-extract"]:
        assert watch.example(function)["more"] is False, function
    viewlake.run("workflow", "run", "upkeep", "--lambda-url", watch.url)
    totals = {"views_count": 3, "likes_count": 1, "minutes_count": 1.5, "comments_count": 0}
    assert reported(watch.query, ["example"]) == {"example": totals}
    assert viewlake.sql("select type from bronze.events where video_id = 'queued'") == [{"type": "view"}]

    assert watch.example("scylla-sink", "kafka") == {"accepted": 2, "rejected": 0}
    assert http(f"{watch.url}/scylla/video_history?video_id=example").json()[-1]["views_count"] == 1
