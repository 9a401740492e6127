"""`rebuild --spark`, on Sail with several workers, or on the Spark Connect server at VIEWLAKE_TEST_SPARK_URL."""

import importlib.util
import os
import subprocess
import sys

import pytest
from harness import Process, free_ports, unavailable
from samples import AS_OF, commits, contract_requests, events, reports, shared_viewlake

SAIL = """
import sys
from pysail.spark import SparkConnectServer
server = SparkConnectServer(ip="127.0.0.1", port=0)
server.start()
print(server.listening_address[1], flush=True)
sys.stdin.read()
"""
REQUESTS = [
    *contract_requests(),
    *(f"revenue?level={level}" for level in ("hour", "week", "alltime")),
    *(f"{report}?video_id=v{n}" for report in ("retention", "video_details") for n in range(6)),
    *("commenters?limit=100", "keywords", "sentiment_videos"),
]


def require(package):
    if not importlib.util.find_spec(package):
        unavailable(f"{package} is not installed")


@pytest.fixture
def spark(tmp_path):
    require("pyspark")
    if url := os.environ.get("VIEWLAKE_TEST_SPARK_URL"):
        yield url
        return
    require("pysail")
    env = {
        "SAIL_MODE": "local-cluster",
        "SAIL_CLUSTER__WORKER_INITIAL_COUNT": "3",
        "SAIL_EXECUTION__DEFAULT_PARALLELISM": "3",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    server = Process([sys.executable, "-c", SAIL], tmp_path, env=os.environ | env, stdin=subprocess.PIPE)
    try:
        yield f"sc://127.0.0.1:{server.until(lambda: server.output.strip(), 'its port')}"
    finally:
        server.end()


def test_spark_gives_the_same_reports_and_refreshes_carry_on(viewlake, spark, tmp_path_factory):
    viewlake.env |= {"VIEWLAKE_KEYWORDS": "music"}
    with shared_viewlake(tmp_path_factory, VIEWLAKE_KEYWORDS="music") as embedded:
        first, second = events(600, seed=1), events(200, seed=2)
        for lake in (viewlake, embedded):
            lake.ingest(first[:300])
            lake.ingest(first[300:])
        embedded.run("refresh", "--as-of", AS_OF, "--no-sentiment")
        viewlake.run("rebuild", "--spark", spark, "--python", sys.executable, "--as-of", AS_OF)
        assert list(viewlake.lake.glob("gold/totals/*-spark/*.parquet"))
        assert reports(viewlake, REQUESTS) == reports(embedded, REQUESTS)

        # Repeats of events that Spark counted, and edits of its comments.
        second += [event for event in first if "event_id" in event]
        for lake in (viewlake, embedded):
            lake.ingest(second)
            refreshed = lake.run("refresh", "--as-of", AS_OF, "--no-sentiment")
            assert f"read {len(second)} " in refreshed.stdout
        assert reports(viewlake, REQUESTS) == reports(embedded, REQUESTS)
        viewlake.run("verify")


def test_a_failed_job_says_why_and_commits_nothing(viewlake):
    require("pyspark")
    viewlake.ingest(events(10, seed=1))
    before, url = commits(viewlake, "*/*"), f"sc://127.0.0.1:{free_ports(1)[0]}"
    for python, advice in ((sys.executable, "nothing answers at"), ("no-such-python", "--python")):
        failed = viewlake.run("rebuild", "--spark", url, "--python", python, check=False)
        assert failed.returncode == 1 and advice in failed.stderr
    assert commits(viewlake, "*/*") == before
