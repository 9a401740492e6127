"""`viewlake youtube` against a mock of the Data API, which checks each request against Google's discovery document.

VIEWLAKE_TEST_DISCOVERY names a copy of the document to use instead of the one in google-api-python-client.
"""

import importlib.util
import json
import os
from pathlib import Path

import pytest
from harness import free_ports, unavailable
from samples import AS_OF, column, video_id, web_server

KEY = "key-that-must-stay-secret"
VIDEOS = [video_id(number) for number in range(5)]
COMMENTS_OFF = VIDEOS[1]
# Each video has three threads, the first with three replies.
COMMENTS = 4 * 6
PAGE = 2
LOUD = {"VIEWLAKE_LOG": "trace"}


def error(status, reason, message="It failed."):
    return status, {"error": {"code": status, "message": message, "errors": [{"reason": reason}]}}


def video(name):
    snippet = {"title": name.upper(), "channelId": "UC1", "channelTitle": "One", "categoryId": "10", "tags": ["a"]}
    return {
        "id": name,
        "snippet": snippet | {"publishedAt": AS_OF},
        "contentDetails": {"duration": "PT1M5S"},
        "statistics": {"viewCount": "1000", "likeCount": "10", "commentCount": "6"},
    }


def comment(name, **fields):
    return {"id": name, "snippet": {"textDisplay": "hello", "publishedAt": AS_OF, "likeCount": 1} | fields}


def replies(parent):
    return [comment(f"{parent}.{number}", parentId=parent) for number in range(3)]


def thread(on, number):
    name = f"{on}-{number}"
    snippet = {"videoId": on, "topLevelComment": comment(name), "totalReplyCount": 0 if number else 3}
    return {"id": name, "snippet": snippet, "replies": {"comments": [] if number else replies(name)[:1]}}


class Api:
    def __init__(self, discovery):
        self.discovery, self.asked, self.faults = discovery, [], []
        # Given in place of the replies to the requests with these numbers.
        self.failures = {}

    def check(self, resource, query):
        known = self.discovery["parameters"] | self.discovery["resources"][resource]["methods"]["list"]["parameters"]
        assert query["key"] == KEY
        assert {name for name, rule in known.items() if rule.get("required")} <= set(query) <= set(known)
        for name, value in query.items():
            rule = known[name]
            assert value in rule.get("enum", [value]), name
            if rule["type"] == "integer":
                assert int(rule.get("minimum", 0)) <= int(value) <= int(rule.get("maximum", value)), name
        listing = self.discovery["resources"][resource]["methods"]["list"]["response"]["$ref"]
        item = self.discovery["schemas"][listing]["properties"]["items"]["items"]["$ref"]
        assert set(query["part"].split(",")) <= set(self.discovery["schemas"][item]["properties"])

    def answer(self, path, query):
        resource = path.removeprefix("/youtube/v3/")
        self.asked.append((resource, query))
        try:
            self.check(resource, query)
        except (AssertionError, KeyError) as fault:
            self.faults.append((resource, query, fault))
            return error(400, "badRequest")
        if failure := self.failures.get(len(self.asked) - 1):
            return failure
        match resource:
            case "videoCategories":
                return 200, {"items": [{"id": "10", "snippet": {"title": "Musik"}}]}
            case "channels":
                return 200, {"items": [{"contentDetails": {"relatedPlaylists": {"uploads": "UU1"}}}]}
            case "videos" if "id" in query:
                return 200, {"items": [video(name) for name in query["id"].split(",")]}
            case "commentThreads" if query["videoId"] == COMMENTS_OFF:
                return error(403, "commentsDisabled")
        items = {
            "videos": lambda: [video(name) for name in VIDEOS],
            "search": lambda: [{"id": {"videoId": name}} for name in VIDEOS],
            "playlistItems": lambda: [{"contentDetails": {"videoId": name}} for name in VIDEOS],
            "commentThreads": lambda: [thread(query["videoId"], number) for number in range(3)],
            "comments": lambda: replies(query["parentId"]),
        }[resource]()
        start = int(query.get("pageToken", 0))
        end = start + min(PAGE, int(query["maxResults"]))
        return 200, {"items": items[start:end]} | ({"nextPageToken": str(end)} if end < len(items) else {})


@pytest.fixture(scope="module")
def discovery():
    if not (path := os.environ.get("VIEWLAKE_TEST_DISCOVERY")):
        client = importlib.util.find_spec("googleapiclient") or unavailable("google-api-python-client is not installed")
        path = Path(client.origin).parent / "discovery_cache/documents/youtube.v3.json"
    return json.loads(Path(path).read_text())


@pytest.fixture
def api(viewlake, discovery):
    mock = Api(discovery)
    with web_server(mock.answer) as url:
        viewlake.env |= {"VIEWLAKE_YOUTUBE_URL": f"{url}/youtube/v3", "VIEWLAKE_YOUTUBE_KEY": KEY}
        yield mock
    assert mock.faults == []
    assert not [path for path in viewlake.lake.rglob("*") if path.is_file() and KEY.encode() in path.read_bytes()]


def stored(viewlake):
    query = "select count(distinct video_id) as videos, count(distinct comment_id) as comments from bronze.events"
    return column(viewlake.sql(query), "videos", "comments")[0]


def test_trending_feeds_the_lists_the_catalogue_and_comments_but_not_the_counts(viewlake, api):
    for _ in range(2):
        done = viewlake.run("youtube", "trending", "--region", "de")
    assert "skipped 1" in done.stdout and "commentsDisabled" in done.stderr
    viewlake.run("refresh", "--no-sentiment")
    listed = viewlake.query("popular_videos", region="DE")
    assert column(listed, "video_id", "category", "views") == [(name, "Musik", 1000) for name in VIDEOS]
    assert column(viewlake.query("video_details", video_id=VIDEOS[0]), "title", "duration") == [("VIDEO000000", 65)]
    totals = viewlake.query("channel_history", channel_id="UC1")[-1]
    assert (totals["views_count"], totals["likes_count"], totals["comments_count"]) == (0, 0, COMMENTS)
    assert len(viewlake.sql("select * from bronze.video_statistics")) == 2 * len(VIDEOS)


@pytest.mark.parametrize("source", [("search", "cats & dogs"), ("channel", "UC1"), ("channel", "@one")])
def test_every_page_is_followed(viewlake, api, source):
    done = viewlake.run("youtube", *source)
    assert source[1] in api.asked[0][1].values()
    assert stored(viewlake) == (len(VIDEOS), COMMENTS)
    assert f"spent {sum(100 if resource == 'search' else 1 for resource, _ in api.asked)} units" in done.stdout


def test_limits_are_kept(viewlake, api):
    viewlake.run("youtube", "trending", "--max-videos", 3, "--max-comments", 0)
    assert stored(viewlake) == (3, 0)


def test_it_stops_at_the_budget_and_resumes_without_asking_twice(viewlake, api):
    for _ in range(2):
        assert "quota is spent" in viewlake.run("youtube", "channel", "UC1", "--quota", 9).stdout
        assert len(api.asked) == 9
    viewlake.run("youtube", "channel", "UC1")
    assert stored(viewlake) == (len(VIDEOS), COMMENTS)
    assert len(api.asked) == len({json.dumps(request) for request in api.asked})


def test_it_stops_when_google_says_so_and_resumes(viewlake, api):
    api.failures = {6: error(403, "quotaExceeded")}
    assert "quota is spent" in viewlake.run("youtube", "trending").stdout
    assert len(api.asked) == 7
    viewlake.run("youtube", "trending")
    assert stored(viewlake) == (len(VIDEOS), COMMENTS)


def test_it_tries_again_while_the_api_is_busy(viewlake, api):
    api.failures = {1: error(429, "rateLimitExceeded"), 2: (503, b"<html>"), 6: error(500, "backendError")}
    viewlake.run("youtube", "trending")
    assert api.asked[1] == api.asked[2] == api.asked[3]
    assert stored(viewlake) == (len(VIDEOS), COMMENTS)


def test_a_request_that_fails_in_every_run_is_given_up_and_the_rest_goes_on(viewlake, api):
    viewlake.run("youtube", "channel", "UC1", "--quota", 9)
    api.failures = dict.fromkeys(range(9, 15), error(400, "somethingNew"))
    runs = [viewlake.run("youtube", "channel", "UC1", check=False) for _ in range(7)]
    assert [run.returncode for run in runs] == [1] * 6 + [0]
    assert ["skipping" in run.stderr for run in runs[:6]] == [False] * 5 + [True]
    assert api.asked[9] == api.asked[14] not in api.asked[15:]


def test_an_outage_of_any_length_drops_no_task(viewlake, api):
    viewlake.run("youtube", "channel", "UC1", "--quota", 9)
    # Seven runs, and after the sixth the request that asks whether the API answers at all.
    api.failures = dict.fromkeys(range(9, 17), error(400, "keyInvalid"))
    for _ in range(7):
        failed = viewlake.run("youtube", "channel", "UC1", check=False)
        assert failed.returncode == 1 and "skipping" not in failed.stderr
    viewlake.run("youtube", "channel", "UC1")
    assert stored(viewlake) == (len(VIDEOS), COMMENTS)


def test_a_search_that_keeps_getting_429_stops_as_for_spent_quota_and_resumes(viewlake, api):
    api.failures = dict.fromkeys([0, 1], error(429, "rateLimitExceeded"))
    assert "quota is spent" in viewlake.run("youtube", "search", "cats").stdout
    assert len(api.asked) == 2
    viewlake.run("youtube", "search", "cats")
    assert stored(viewlake) == (len(VIDEOS), COMMENTS)


def test_upkeep_deletes_what_the_api_gave_once_it_is_old_and_nothing_else(viewlake, api):
    with viewlake.clock_behind(hours=30 * 24):
        viewlake.run("youtube", "trending", "--region", "DE")
        # The file's name is also the origin of the API's rows.
        (viewlake.folder / "youtube").write_text('{"type": "view", "video_id": "own", "timestamp": 1767225600}\n')
        viewlake.run("ingest", "youtube")
    with viewlake.clock_behind(hours=28 * 24):
        viewlake.run("youtube", "trending", "--region", "FR", "--max-videos", 2, "--max-comments", 0)
    viewlake.run("refresh", "--no-sentiment")

    def expired(keep_days):
        done = viewlake.rows("upkeep", env={"VIEWLAKE_YOUTUBE_KEEP_DAYS": keep_days})
        return {row["table"] for row in done if row["action"] == "expire"}

    assert expired(None) == set()
    assert expired(30) == {"bronze.events", "bronze.video_statistics", "bronze.trending"}
    assert expired(30) == set()
    assert stored(viewlake) == (2 + 1, 0)
    assert len(viewlake.sql("select * from bronze.video_statistics")) == 2

    viewlake.run("refresh", "--no-sentiment")
    totals = viewlake.query("platform_history")[-1]
    assert (totals["views_count"], totals["comments_count"]) == (1, 0)
    assert viewlake.query("popular_videos", region="DE") == []
    assert len(viewlake.query("popular_videos", region="FR")) == 2


def test_the_key_is_in_no_error_or_log(viewlake, api):
    api.failures = {0: error(400, "keyInvalid", f"The key {KEY} is not valid.")}
    unreachable = {"VIEWLAKE_YOUTUBE_URL": f"http://127.0.0.1:{free_ports(1)[0]}"}
    for env in ({}, unreachable):
        failed = viewlake.run("youtube", "trending", env=env | LOUD, check=False)
        assert KEY not in failed.stdout + failed.stderr
        assert failed.returncode == 1 and "list failed" in failed.stderr
