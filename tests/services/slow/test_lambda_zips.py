"""The zips that `packaging/lambda` builds, under AWS's own emulator, with the lake in S3."""

import gzip
import zipfile
from contextlib import ExitStack

import pytest
from harness import REPOSITORY, ndjson, unavailable
from invoking import SECRET, FunctionError, bearer, example
from samples import model
from servers.lambda_emulator import EmulatedFunction
from tally import COUNTS, expected, make_events

ZIPS = REPOSITORY / "target/lambda"
FUNCTIONS = [path.parents[1].name for path in REPOSITORY.glob("functions/*/src/main.rs")]
REPORTS = [path.stem for path in REPOSITORY.glob("functions/query/src/bin/*.rs")]
# A zip that comes from a bucket, as the Terraform module's do, has no limit but this.
MOST_BYTES_UNZIPPED = 250 * 1024 * 1024
EVENTS = make_events("zipped", 40)


def zip_of(name):
    if not ZIPS.exists():
        unavailable("the zips are not built; run packaging/lambda")
    return ZIPS / name / "bootstrap.zip"


@pytest.fixture
def deploy(viewlake, s3, tmp_path_factory):
    viewlake.env |= s3.new_lake() | {"VIEWLAKE_SECRET": SECRET}

    def deploy(name):
        env = viewlake.environment({"VIEWLAKE_CACHE": tmp_path_factory.mktemp("cache")})
        return running.enter_context(EmulatedFunction(zip_of(name), tmp_path_factory.mktemp(name), env))

    with ExitStack() as running:
        yield deploy


def test_each_zip_holds_an_executable_within_lambdas_limit():
    for name in sorted({*FUNCTIONS, *REPORTS} - {"query"}):
        with zipfile.ZipFile(zip_of(name)) as archive:
            (member,) = archive.infolist()
        assert member.filename == "bootstrap" and member.external_attr >> 16 & 0o005 == 0o005, name
        assert member.file_size <= MOST_BYTES_UNZIPPED, name


def test_a_post_reaches_a_report(viewlake, deploy):
    ingest, admin = deploy("bronze-ingest"), bearer(viewlake, "admin")
    headers, body = bearer(viewlake, "ingest") | {"idempotency-key": "once"}, ndjson(EVENTS).encode()
    assert ingest.request("POST", "/events", {}, body).status == 401
    for _ in range(2):
        assert ingest.request("POST", "/events", headers, body).json()["accepted"] == len(EVENTS)
    with pytest.raises(FunctionError, match="not an HTTP request"):
        ingest({"hello": 1})
    for name in ("silver-merge", "gold-recompute", "alerts-check", "upkeep", "youtube-extract"):
        assert not deploy(name)(example(name, "schedule")).get("more"), name

    rows = deploy("stats").request("GET", f"/delta/stats?metrics={','.join(COUNTS)}&by=video_id", admin).json()
    assert {row["video_id"]: {name: row[name] for name in COUNTS} for row in rows} == expected(EVENTS)
    assert deploy("status").request("GET", "/status", admin).json()["layers"][0]["rows"] == len(EVENTS)
    assert b"<html" in gzip.decompress(deploy("site").request("GET", "/", {"accept-encoding": "gzip"}).body)


def test_a_comment_is_scored_by_the_model_that_was_pushed(viewlake, deploy):
    viewlake.env |= model("default")
    viewlake.run("model", "push")
    viewlake.ingest(
        [{"type": "comment", "video_id": "v", "timestamp": 1_767_225_600, "comment": "Ich liebe dieses Lied"}]
    )
    for name in ("silver-merge", "gold-recompute", "sentiment-score", "gold-recompute"):
        deploy(name)(example(name, "schedule"))
    reply = deploy("comments").request("GET", "/delta/comments?video_id=v", bearer(viewlake, "admin"))
    assert reply.json()[0]["positive_count"] == 1
