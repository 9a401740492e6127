"""`rebuild --spark` on Apache Spark with the lake in S3, against the same events summed by viewlake alone.

VIEWLAKE_TEST_SPARK_URL names a Spark Connect server of yours, which must have Delta and reach the tests' bucket.
"""

import json
import os
import random
import re
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from exports import BASIC, DEVICES
from harness import free_ports
from samples import commits, contract_requests, events, reports, shared_viewlake
from servers.java import START_PATIENCE
from servers.spark import Spark, spark_python
from signal_model import random_playback
from stats_model import make_facts
from stats_platform import AS_OF, OWN_DIMENSIONS, make_platform
from stats_questions import ALL_ROWS, make_question

SETTINGS = {"VIEWLAKE_KEYWORDS": "music", "VIEWLAKE_DIMENSIONS": ",".join(OWN_DIMENSIONS)}
REFRESH = ("refresh", "--as-of", AS_OF.isoformat(), "--no-sentiment")
DICE = random.Random(1)
PLATFORM = make_platform(1, 2000)
FACTS = make_facts(PLATFORM)
SIGNALS = [signal for number in range(60) for signal in random_playback(DICE, f"played{number}")]
DICE.shuffle(SIGNALS)
FIRST = [*PLATFORM.batches[:3], events(600, seed=1) + SIGNALS[100:]]
# Repeats of what Spark counted, edits of its comments, and signals from the middle of its playbacks.
LATER = PLATFORM.batches[3] + events(200, seed=2) + SIGNALS[:200]
REQUESTS = [
    *contract_requests(),
    *(f"revenue?level={level}" for level in ("hour", "week", "alltime")),
    *(f"{report}?video_id=v{n}" for report in ("retention", "video_details") for n in range(6)),
    *("commenters?limit=100", "keywords", "sentiment_videos"),
    *(make_question(DICE, FACTS).path(limit=ALL_ROWS) for _ in range(150)),
    *(f"retention?video_id=played{number}&step=1" for number in range(60)),
    "stats?metrics=views_count,errors_count,minutes_count,stall_ratio,startup_ms_median&by=video_id&limit=1000",
]


@pytest.fixture(scope="module")
def own_spark(tmp_path_factory, s3):
    if os.environ.get("VIEWLAKE_TEST_SPARK_URL"):
        yield None
        return
    with Spark(tmp_path_factory.mktemp("spark"), s3) as server:
        yield server


@pytest.fixture(scope="module")
def spark_url(own_spark):
    return own_spark.url if own_spark else os.environ["VIEWLAKE_TEST_SPARK_URL"]


def load(viewlake):
    for batch in FIRST:
        viewlake.ingest(batch)
    for name, report in {"basic.csv": BASIC, "devices.csv": DEVICES}.items():
        (viewlake.folder / name).write_text(report)
        viewlake.run("ingest", name)


@pytest.fixture(scope="module")
def rebuilt(tmp_path_factory, own_spark, spark_url, s3):
    with shared_viewlake(tmp_path_factory, **SETTINGS, **s3.new_lake()) as viewlake:
        load(viewlake)
        job = viewlake.start("rebuild", "--spark", spark_url, "--python", spark_python(), "--as-of", AS_OF.isoformat())
        assert job.wait(START_PATIENCE) == 0, job.log
        viewlake.scans = own_spark.parquet_scans() if own_spark else None
        yield viewlake


def assert_same_reports(viewlake, other):
    found, wanted = reports(viewlake, REQUESTS), reports(other, REQUESTS)
    for request in REQUESTS:
        assert found[request] == wanted[request], request


def objects_of(viewlake, s3):
    folder = viewlake.env["VIEWLAKE_LAKE"].rsplit("/")[-1]
    listing = s3.request("GET", f"/{s3.bucket}?list-type=2&prefix={folder}/").body.decode()
    assert "<IsTruncated>false" in listing
    return re.findall(rf"<Key>{folder}/([^<]+)", listing)


def test_spark_gives_the_same_reports_and_refreshes_carry_on(rebuilt, viewlake, s3):
    assert [name for name in objects_of(rebuilt, s3) if re.fullmatch(r"gold/facts/.*-spark/.*\.parquet", name)]
    viewlake.env |= SETTINGS
    load(viewlake)
    viewlake.run("rebuild", "--as-of", AS_OF.isoformat())
    assert_same_reports(rebuilt, viewlake)

    for lake in (rebuilt, viewlake):
        lake.ingest(LATER)
        assert f"read {len(LATER):,} " in lake.run(*REFRESH).stdout
    assert_same_reports(rebuilt, viewlake)
    rebuilt.run("verify")


def test_the_job_reads_bronze_only_a_few_times(rebuilt):
    if rebuilt.scans is None:
        pytest.skip("it reads the event log of the server that the tests start")
    assert 0 < rebuilt.scans <= 6


def test_spark_reads_every_table(rebuilt, spark_url, s3):
    # Enough commits for a checkpoint, and files that have been replaced.
    for seed in range(12):
        rebuilt.ingest(events(5, seed + 10))
    rebuilt.run(*REFRESH)
    rebuilt.run("upkeep")
    objects = objects_of(rebuilt, s3)
    assert [name for name in objects if "checkpoint.parquet" in name]
    folders = sorted({name.partition("/_delta_log/")[0] for name in objects if "/_delta_log/" in name})
    root = rebuilt.env["VIEWLAKE_LAKE"].replace("s3://", "s3a://")
    command = [spark_python(), Path(__file__).with_name("read_with_spark.py"), spark_url]
    read = subprocess.run([*command, *(f"{root}/{folder}" for folder in folders)], stdout=subprocess.PIPE, check=True)
    tables = json.loads(read.stdout)

    for folder in folders:
        theirs, ours = tables[f"{root}/{folder}"], rebuilt.sql(f"select * from {folder.replace('/', '.')}")
        assert len(theirs) == len(ours), folder
        # The two print times and decimals differently, so only whole numbers and ids are compared.
        first = ours[0] if ours else {}
        names = [name for name, value in first.items() if name.endswith("_id") or type(value) is int]
        rows = [Counter(tuple(row[name] for name in names) for row in side) for side in (theirs, ours)]
        assert rows[0] == rows[1], folder
    print(f"{len(folders)} tables: {folders}")


def test_a_server_that_is_not_there_is_named_and_nothing_is_published(viewlake):
    viewlake.ingest(events(10, seed=1))
    viewlake.run(*REFRESH)
    before = commits(viewlake, "silver/*", "gold/*")
    url = f"sc://127.0.0.1:{free_ports(1)[0]}"
    failed = viewlake.run("rebuild", "--spark", url, "--python", spark_python(), check=False)
    assert failed.returncode == 1 and "nothing answers at" in failed.stderr
    assert commits(viewlake, "silver/*", "gold/*") == before
