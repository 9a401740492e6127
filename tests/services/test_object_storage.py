"""Lakes in S3 and Google Cloud Storage, and the credentials that reach them."""

import json
import threading
import uuid
from urllib.parse import parse_qsl, unquote, urlsplit

import pytest
from harness import PATIENCE, Reply, http, ndjson
from stand_ins import is_commit, mock_server
from tally import assert_exact, assert_stored_once, expected, make_events, reported

EVENTS = make_events("stored", 40)
NO_KEYS = {"AWS_ACCESS_KEY_ID": None, "AWS_SECRET_ACCESS_KEY": None}


@pytest.fixture
def in_s3(viewlake, s3):
    viewlake.env |= s3.new_lake()
    return viewlake


def test_a_lake_in_s3_works_from_ingest_to_upkeep(in_s3):
    posted = make_events("posted", 10)
    in_s3.ingest(EVENTS)
    in_s3.ingest(EVENTS)
    with in_s3.serve("--no-schedule") as url:
        assert http(f"{url}/events", ndjson(posted)).json()["accepted"] == 10
        assert_exact(in_s3, EVENTS + posted)
        assert http(f"{url}/delta/top_watched_videos").json() == in_s3.query("top_watched_videos")
    in_s3.run("rebuild")
    in_s3.run("upkeep")
    assert_exact(in_s3, EVENTS + posted)
    assert not in_s3.lake.exists()


def test_a_cold_query_makes_at_most_four_requests(in_s3, s3):
    in_s3.ingest(EVENTS)
    in_s3.run("refresh", "--no-sentiment")
    requests = []
    with s3.behind(lambda request, forward: requests.append(request[:2]) or forward(request)) as proxied:
        for question in (["top_watched_videos"], ["video_history", "video_id=v1"], ["countries", "channel_id=c1"]):
            requests.clear()
            assert in_s3.rows("query", *question, env=proxied)
            assert 0 < len(requests) <= 4, requests
            assert all(method == "GET" and "_delta_log" not in target for method, target in requests), requests


def test_first_writers_that_race_to_make_the_table_all_land_once(in_s3, s3):
    files = {name: make_events(name, 10) for name in "abc"}
    for name, events in files.items():
        (in_s3.folder / f"{name}.ndjson").write_text(ndjson(events))
    writers, refused = "aabc", []
    all_ready = threading.Barrier(len(writers), timeout=PATIENCE)

    def release_together(request, forward):
        if is_commit(request) and request.target.endswith(f"/events/_delta_log/{0:020}.json"):
            all_ready.wait()
        reply = forward(request)
        if is_commit(request) and reply.status != 200:
            refused.append(request.target)
        return reply

    with s3.behind(release_together) as proxied:
        for writer in [in_s3.start("ingest", f"{name}.ndjson", env=proxied) for name in writers]:
            writer.finish()
    assert len(refused) >= len(writers) - 1
    assert_stored_once(in_s3, [event for events in files.values() for event in events])


def test_a_commit_whose_reply_is_lost_counts_once(in_s3, s3):
    lost = set()

    def lose_first_reply(request, forward):
        reply = forward(request)
        if request.method != "PUT" or request.target in lost:
            return reply
        lost.add(request.target)
        return Reply(500, {}, b"")

    with s3.behind(lose_first_reply) as proxied:
        with in_s3.serve("--no-schedule", env=proxied) as url:
            assert http(f"{url}/events", ndjson(EVENTS)).status == 200
        in_s3.run("refresh", "--no-sentiment", env=proxied)
    assert reported(in_s3.query, expected(EVENTS)) == expected(EVENTS)
    assert_stored_once(in_s3, EVENTS)


def test_a_store_that_ignores_conditional_puts_is_refused_by_name(in_s3, s3):
    def drop_the_condition(request, forward):
        request.headers.pop("if-none-match", None)
        return forward(request)

    with s3.behind(drop_the_condition) as proxied:
        refusal = in_s3.ingest(EVENTS, env=proxied, check=False)
    assert refusal.returncode == 1
    assert in_s3.env["VIEWLAKE_LAKE"] in refusal.stderr
    assert "If-None-Match" in refusal.stderr
    assert_stored_once(in_s3, [])


@pytest.mark.parametrize("command", [["ingest", "-"], ["query", "top_watched_videos"], ["status"]], ids=" ".join)
def test_a_missing_bucket_is_named_and_not_taken_for_an_empty_lake(in_s3, command):
    lake = f"s3://missing-{uuid.uuid4().hex}"
    failure = in_s3.run("--lake", lake, *command, input=ndjson(EVENTS), check=False)
    assert failure.returncode == 1
    assert lake in failure.stderr
    assert "NoSuchBucket" in failure.stderr or "does not exist" in failure.stderr


def test_missing_credentials_say_what_to_set(in_s3):
    failure = in_s3.run("status", env=NO_KEYS, check=False)
    assert failure.returncode == 1
    assert "AWS_ACCESS_KEY_ID" in failure.stderr


def test_a_profile_that_signs_in_is_not_passed_over_for_the_machines_role(in_s3):
    (in_s3.folder / ".aws").mkdir()
    (in_s3.folder / ".aws/config").write_text("[default]\nsso_session = work\n")
    assert "export-credentials" in in_s3.run("status", env=NO_KEYS, check=False).stderr


def test_a_wrong_key_fails_without_being_printed(in_s3):
    failure = in_s3.run("query", "top_watched_videos", env={"AWS_SECRET_ACCESS_KEY": "not-the-key"}, check=False)
    assert failure.returncode == 1
    assert "403" in failure.stderr
    assert "not-the-key" not in failure.stderr


def test_keys_region_and_endpoint_come_from_a_profile(in_s3, s3):
    key, secret = s3.env["AWS_ACCESS_KEY_ID"], s3.env["AWS_SECRET_ACCESS_KEY"]
    (in_s3.folder / ".aws").mkdir()
    (in_s3.folder / ".aws/credentials").write_text(
        "[default]\naws_access_key_id = wrong\naws_secret_access_key = wrong\n"
        f"[lake]\naws_access_key_id = {key}\naws_secret_access_key = {secret}\n"
    )
    (in_s3.folder / ".aws/config").write_text(
        f"[profile lake]\nregion = {s3.env['AWS_REGION']}\nendpoint_url = {s3.endpoint}\n"
    )
    # If the profile's endpoint were ignored, the request would go to AWS: a proxy here catches it instead.
    with mock_server(lambda _: None) as nowhere:
        guard = {"HTTPS_PROXY": nowhere} if s3.endpoint.startswith("http://") else {}
        in_s3.ingest(EVENTS, env=dict.fromkeys(s3.env) | {"AWS_PROFILE": "lake"} | guard)
    assert_stored_once(in_s3, EVENTS)


def test_a_secret_given_as_an_arn_is_read_from_secrets_manager(viewlake):
    arn, secret, requests = "arn:aws:secretsmanager:eu-west-1:123456789012:secret:viewlake", "s" * 40, []

    def secrets_manager(request):
        requests.append(request)
        if json.loads(request.body) != {"SecretId": arn}:
            return Reply(400, {}, b'{"__type": "ResourceNotFoundException"}')
        return Reply(200, {}, json.dumps({"ARN": arn, "SecretString": secret}).encode())

    token = viewlake.run("token", "--scope", "admin", env={"VIEWLAKE_SECRET": secret}).stdout.strip()
    with mock_server(secrets_manager) as endpoint:
        viewlake.env |= dict.fromkeys(NO_KEYS, "test") | {"AWS_ENDPOINT_URL_SECRETS_MANAGER": endpoint}
        with viewlake.serve("--no-schedule", env={"VIEWLAKE_SECRET": arn}) as url:
            assert http(f"{url}/status").status == 401
            assert http(f"{url}/status", headers={"Authorization": f"Bearer {token}"}).status == 200
        failure = viewlake.run("token", "--scope", "admin", env={"VIEWLAKE_SECRET": f"{arn}-gone"}, check=False)
    assert requests[0].headers["x-amz-target"] == "secretsmanager.GetSecretValue"
    assert "/eu-west-1/secretsmanager/aws4_request" in requests[0].headers["authorization"]
    assert failure.returncode == 1
    assert "ResourceNotFoundException" in failure.stderr


class CloudStorage:
    """As much of Google Cloud Storage's XML API as a lake uses, for one bucket."""

    def __init__(self):
        self.objects, self.generation, self.lock = {}, 0, threading.Lock()

    def __call__(self, request):
        target = urlsplit(request.target)
        key = unquote(target.path).lstrip("/").partition("/")[2]
        with self.lock:
            if not key:
                return self.list(dict(parse_qsl(target.query)))
            generation, body = self.objects.get(key, (0, b""))
            if request.method == "PUT":
                if int(request.headers.get("x-goog-if-generation-match", generation)) != generation:
                    return Reply(412, {}, b"")
                self.generation += 1
                self.objects[key] = (self.generation, request.body)
                return Reply(200, self.describe(self.generation), b"")
            if not generation:
                return Reply(404, {}, b"<Error><Code>NoSuchKey</Code></Error>")
            if request.method == "DELETE":
                del self.objects[key]
                return Reply(204, {}, b"")
        headers = self.describe(generation) | {"content-length": len(body)}
        if request.headers.get("if-none-match") == headers["etag"]:
            return Reply(304, {}, b"")
        if "range" not in request.headers:
            return Reply(200, headers, body)
        first, last = request.headers["range"].removeprefix("bytes=").split("-")
        start = int(first) if first else max(len(body) - int(last), 0)
        part = body[start : int(last) + 1 if first and last else None]
        return Reply(206, headers | {"content-range": f"bytes {start}-{start + len(part) - 1}/{len(body)}"}, part)

    @staticmethod
    def describe(generation):
        modified = "Thu, 01 Jan 2026 00:00:00 GMT"
        return {"etag": f'"{generation}"', "x-goog-generation": generation, "last-modified": modified}

    def list(self, query):
        prefix, entries = query.get("prefix", ""), {}
        for key, (generation, body) in sorted(self.objects.items()):
            if not key.startswith(prefix) or key <= query.get("start-after", ""):
                continue
            folder, slash, _ = key.removeprefix(prefix).partition("/")
            if slash and "delimiter" in query:
                entries[folder] = f"<CommonPrefixes><Prefix>{prefix}{folder}/</Prefix></CommonPrefixes>"
            else:
                entries[key] = (
                    f'<Contents><Key>{key}</Key><Size>{len(body)}</Size><ETag>"{generation}"</ETag>'
                    "<LastModified>2026-01-01T00:00:00.000Z</LastModified></Contents>"
                )
        return Reply(200, {}, f"<ListBucketResult>{''.join(sorted(entries.values()))}</ListBucketResult>".encode())


def test_a_lake_in_cloud_storage_works_from_ingest_to_upkeep(viewlake):
    later = make_events("later", 10)
    with mock_server(CloudStorage()) as endpoint:
        account = dict.fromkeys(["client_email", "private_key", "private_key_id"], "")
        account |= {"gcs_base_url": endpoint, "disable_oauth": True}
        (viewlake.folder / "account.json").write_text(json.dumps(account))
        viewlake.env |= {"VIEWLAKE_LAKE": "gs://viewlake/lake", "GOOGLE_SERVICE_ACCOUNT": "account.json"}
        viewlake.ingest(EVENTS)
        viewlake.run("refresh", "--no-sentiment")
        viewlake.ingest(later)
        viewlake.run("upkeep")
        assert_exact(viewlake, EVENTS + later)
