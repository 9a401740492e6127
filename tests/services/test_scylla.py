"""One suite that both stores pass, and what only ScyllaDB needs: the sink, a fill, and being unset or down."""

from contextlib import contextmanager

import pytest
from harness import eventually, free_ports, http, ndjson
from samples import (
    AS_OF,
    DAY,
    NOW,
    column,
    commits,
    contract_requests,
    events,
    get,
    model,
    scylla_settings,
    shared_viewlake,
)

SECRET = "a secret of at least thirty-two bytes"


def event(kind, video, ago=10, **fields):
    return {"type": kind, "video_id": video, "timestamp": NOW - ago} | fields


FIRST = [
    event("video", "moved", 9 * DAY, channel_id="old", title="Before"),
    event("view", "moved", 2 * DAY, user_country="Egypt", user_age=17, seconds=90, seconds_offset=30),
    event("view", "moved", channel_id="guest"),
    event("like", "moved", event_id="twice", seconds_offset=59.5),
    event("video", "talk", channel_id="talkers"),
    event("comment", "talk", 3 * DAY, comment_id="1", comment="bad", likes=1),
    event("comment", "talk", comment="bad"),
    event("comment", "talk", comment="bad"),
    event("comment", "talk", comment="fine"),
    event("comment", "talk"),
]
SECOND = [
    event("video", "moved", DAY, channel_id="new", title="After"),
    event("video", "moved", 20 * DAY, channel_id="older", title="Stale"),
    event("like", "moved", event_id="twice", seconds_offset=59.5),
    event("comment", "talk", comment_id="1", comment="good", likes=5),
]


@pytest.fixture(scope="module")
def both(tmp_path_factory, cql):
    """A server whose stores were filled in two steps."""
    with shared_viewlake(tmp_path_factory, **model()) as viewlake:
        viewlake.env |= scylla_settings(cql) | {"VIEWLAKE_SECRET": SECRET}
        for batch in (FIRST + events(150, seed=1), SECOND + events(100, seed=2)):
            viewlake.ingest(batch)
            viewlake.run("refresh", "--as-of", AS_OF)
            viewlake.run("scylla", "fill")
        viewlake.token = lambda scope: viewlake.run("token", "--scope", scope).stdout.strip()
        viewlake.admin = viewlake.token("admin")
        with viewlake.serve("--no-schedule") as viewlake.url:
            yield viewlake


@pytest.fixture(params=["delta", "scylla"])
def store(request):
    return request.param


@pytest.fixture
def ask(both, store):
    return lambda request: get(f"{both.url}/{store}/{request}", both.admin)


def test_events_follow_the_catalogue_unless_they_name_a_channel(ask):
    views = {
        channel: column(ask(f"channel_history?channel_id={channel}"), "views_count")
        for channel in ("older", "old", "new", "guest")
    }
    assert views == {"older": [0] * 5, "old": [0] * 5, "new": [0, 0, 1, 1, 1], "guest": [1] * 5}
    assert ("moved", "new", "After") in column(ask("top_watched_videos"), "video_id", "channel_id", "title")
    assert column(ask("countries?channel_id=new"), "country", "minutes_count") == [("EG", 1.5), ("unknown", 0)]
    assert column(ask("ages?channel_id=new"), "age_group") == ["13-17", "unknown"]


def test_stretches_and_likes_are_placed_and_a_repeat_counts_once(ask):
    assert column(ask("histogram?video_id=moved"), "minute", "views_count", "likes_count") == [(0, 0.5, 0), (1, 1, 1)]


def test_a_repeated_comment_has_its_first_time_and_its_last_text(ask):
    assert column(ask("video_history?video_id=talk"), "comments_count") == [4, 4, 5, 5, 5]
    assert ask("comments?video_id=talk") == [
        {
            "positive_count": 1,
            "neutral_count": 1,
            "negative_count": 2,
            "unscored_count": 1,
            "positive_ratio": pytest.approx(1 / 3, abs=1e-3),
            "weighted_positive_ratio": 6 / 8,
        }
    ]


def test_a_channel_token_reads_only_its_own(both, store):
    def status(scope, request):
        return http(f"{both.url}/{store}/{request}", headers={"Authorization": f"Bearer {both.token(scope)}"}).status

    assert get(f"{both.url}/{store}/histogram?video_id=moved", both.token("channel:new"))
    assert status("channel:new", "countries?channel_id=new") == 200
    for request in ("video_history", "histogram", "comments", "timeseries"):
        theirs, unknown = (
            get(f"{both.url}/{store}/{request}?video_id={video}", both.token("channel:old"))
            for video in ("talk" if request == "comments" else "moved", "nothing")
        )
        assert theirs == unknown, "another channel's video looks like one that does not exist"
    assert status("channel:new", "countries?channel_id=talkers") == 403
    assert status("channel:new", "timeseries") == 403
    assert status("public", "top_watched_videos") == 200
    assert status("public", "comments?video_id=talk") == 403
    assert http(f"{both.url}/{store}/countries?channel_id=new").status == 401


def test_a_wrong_parameter_is_named(both, store):
    reply = http(f"{both.url}/{store}/top_liked_videos?level=year", headers={"Authorization": f"Bearer {both.admin}"})
    assert (reply.status, reply.json()["parameter"]) == (400, "level")


def test_small_groups_are_folded_for_channel_tokens_only(both, store):
    token = both.token("channel:c0")
    for report, group in (("countries", "country"), ("ages", "age_group")):
        whole = get(f"{both.url}/{store}/{report}?channel_id=c0", token)
        smallest = max(column(whole, "views_count"))
        with both.serve("--no-schedule", env={"VIEWLAKE_SMALLEST_GROUP": smallest}) as url:
            assert get(f"{url}/{store}/{report}?channel_id=c0", both.admin) == whole
            folded = get(f"{url}/{store}/{report}?channel_id=c0", token)
        assert set(column(folded, group)) == {row[group] for row in whole if row["views_count"] == smallest} | {"other"}
        for count in ("views_count", "likes_count", "minutes_count", "comments_count"):
            assert sum(column(folded, count)) == pytest.approx(sum(column(whole, count)), abs=0.01)


def test_the_stores_agree_on_every_report(both):
    for request in contract_requests():
        delta, scylla = (get(f"{both.url}/{store}/{request}", both.admin) for store in ("delta", "scylla"))
        assert scylla == delta, request


def test_the_command_asks_either_store(both):
    assert both.rows("query", "top_liked_videos", "--store", "scylla") == both.query("top_liked_videos")


def test_a_second_fill_copies_nothing(both):
    assert "copied 0 events" in both.run("scylla", "fill").stdout


def test_compare_finds_that_they_agree(both):
    assert len(both.rows("compare", "--url", both.url, "--token", both.admin, "--rounds", 1)) >= 26


def test_a_retraction_reaches_scylla(viewlake, cql):
    viewlake.env |= scylla_settings(cql)
    viewlake.ingest([event("view", "kept")])
    viewlake.ingest([event("view", "wrong"), event("view", "kept", 20)])
    viewlake.run("scylla", "fill")
    viewlake.run("retract", viewlake.rows("ingests")[0]["ingest_id"], "--yes")
    assert top_videos(viewlake) == [("kept", 1)]


def top_videos(viewlake):
    return column(viewlake.rows("query", "top_watched_videos", "--store", "scylla"), "video_id", "views_count")


@contextmanager
def fill_stopped_half_way(viewlake):
    """A fill has failed for want of bronze's files, which are back afterwards."""
    files = list(viewlake.lake.glob("bronze/events/*.parquet"))
    hidden = [file.rename(file.with_suffix(".hidden")) for file in files]
    assert viewlake.run("scylla", "fill", check=False).returncode == 1
    yield
    for file in hidden:
        file.rename(file.with_suffix(".parquet"))


def assert_refuses_reports(viewlake):
    refused = viewlake.run("query", "top_watched_videos", "--store", "scylla", check=False)
    assert refused.returncode == 1 and "scylla fill" in refused.stderr
    with viewlake.serve("--no-schedule") as url:
        reply = http(f"{url}/scylla/video_history?video_id=kept")
    assert reply.status == 503 and "being filled" in reply.json()["detail"]


def retract_in_the_lake_alone(viewlake):
    viewlake.run("retract", viewlake.rows("ingests")[0]["ingest_id"], "--yes", env={"VIEWLAKE_SCYLLA_HOSTS": None})


def test_a_first_fill_and_a_refill_refuse_reports_until_they_are_done(viewlake, cql):
    viewlake.env |= scylla_settings(cql)
    viewlake.ingest([event("view", "kept")])
    viewlake.ingest([event("view", "wrong")])
    with fill_stopped_half_way(viewlake):
        assert_refuses_reports(viewlake)
    viewlake.run("scylla", "fill")
    assert top_videos(viewlake) == [("kept", 1), ("wrong", 1)]

    retract_in_the_lake_alone(viewlake)
    with fill_stopped_half_way(viewlake):
        assert_refuses_reports(viewlake)
    viewlake.run("scylla", "fill")
    assert top_videos(viewlake) == [("kept", 1)]


def test_a_channel_keeps_the_title_that_came_with_a_video_which_has_moved(viewlake, cql):
    viewlake.env |= scylla_settings(cql)
    first = event("video", "moved", 2 * DAY, channel_id="mill", channel_title="The Mill")
    second = event("video", "moved", DAY, channel_id="bakery", channel_title="The Bakery")
    viewlake.ingest([first, second, event("view", "other", channel_id="mill")])
    viewlake.run("scylla", "fill")
    rows = viewlake.rows("query", "top_watched_channels", "level=alltime", "--store", "scylla")
    assert column(rows, "channel_title") == ["The Mill"]


def outlive_the_log(viewlake):
    """Adds 18 views, and has upkeep remove the log entries from before them."""
    entries = commits(viewlake, "bronze/events")
    with viewlake.serve("--no-schedule", env={"VIEWLAKE_SCYLLA_HOSTS": None}) as url:
        for _ in range(18):
            assert http(f"{url}/events", ndjson([event("view", "kept")])).status == 200
    viewlake.age_lake(hours=8 * 24)
    viewlake.run("upkeep")
    assert not entries & commits(viewlake, "bronze/events")


def test_a_fill_whose_log_entries_are_gone_empties_the_tables_only_if_rows_were_removed(viewlake, cql):
    viewlake.env |= scylla_settings(cql)
    viewlake.ingest([event("view", "kept")])
    viewlake.run("scylla", "fill")
    outlive_the_log(viewlake)
    viewlake.ingest([event("view", "wrong")])
    with fill_stopped_half_way(viewlake):
        assert top_videos(viewlake) == [("kept", 1)]
    viewlake.run("scylla", "fill")
    assert top_videos(viewlake) == [("kept", 19), ("wrong", 1)]

    retract_in_the_lake_alone(viewlake)
    outlive_the_log(viewlake)
    viewlake.run("scylla", "fill")
    assert top_videos(viewlake) == [("kept", 37)]


def test_a_partition_of_more_than_a_page_is_read_whole_and_holds_no_tombstones(viewlake, cassandra):
    viewlake.env |= scylla_settings(cassandra.address)
    # The driver asks for 5,000 rows at a time, and Cassandra warns of a read that meets 1,000 tombstones.
    viewlake.ingest([event("view", "popular")] * 5200)
    viewlake.run("scylla", "fill")
    assert top_videos(viewlake) == [("popular", 5200)]
    keyspace = viewlake.env["VIEWLAKE_SCYLLA_KEYSPACE"]
    assert not [line for line in cassandra.process.log.splitlines() if keyspace in line and "tombstone cells" in line]


def test_the_sink_writes_from_kafka_and_a_replay_or_a_fill_adds_nothing(viewlake, kafka, cql):
    viewlake.env |= scylla_settings(cql)

    def views(url):
        reply = http(f"{url}/scylla/video_history?video_id=v")
        return reply.status == 200 and reply.json()[-1]["views_count"]

    kafka.send(kafka.topic, ndjson([event("view", "v")] * 3) + "not JSON\n", partition=0)
    with viewlake.serve("--no-schedule") as url:
        eventually(lambda: views(url) >= 3, "the sink")
    kafka.send(kafka.topic, [event("view", "v")], partition=0)
    with viewlake.serve("--no-schedule", env={"VIEWLAKE_KAFKA_GROUP": f"{kafka.topic}-again"}) as url:
        eventually(lambda: views(url) >= 4, "the replay")
        eventually(lambda: viewlake.sql("select count(*) as n from bronze.events") == [{"n": 4}], "bronze")
        viewlake.run("scylla", "fill")
        assert views(url) == 4


@pytest.mark.parametrize(("state", "status", "advice"), [("unset", 404, "SCYLLA_HOSTS"), ("down", 503, "cannot reach")])
def test_delta_carries_on_without_scylla(viewlake, state, status, advice):
    if state == "down":
        viewlake.env |= scylla_settings(f"127.0.0.1:{free_ports(1)[0]}")
    failed = viewlake.run("query", "top_watched_videos", "--store", "scylla", check=False)
    assert failed.returncode and advice in failed.stderr
    with viewlake.serve() as url:
        reply = http(f"{url}/scylla/top_watched_videos")
        assert reply.status == status and "/delta" in reply.json()["detail"]
        assert http(f"{url}/events", ndjson([event("view", "v")])).status == 200
        eventually(lambda: get(f"{url}/delta/top_watched_videos"), "a refresh")
