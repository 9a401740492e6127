"""The ScyllaDB store on a Cassandra node that is killed, and what an erasure leaves there."""

from harness import eventually, http
from samples import AS_OF, NOW, contract_requests, events, get, model, scylla_settings


def assert_stores_agree(url):
    for request in contract_requests():
        assert get(f"{url}/scylla/{request}") == get(f"{url}/delta/{request}"), request


def test_a_server_answers_503_while_the_node_is_down_and_carries_on_after_its_restart(viewlake, cassandra):
    viewlake.env |= scylla_settings(cassandra.address)
    viewlake.ingest(events(200, seed=1))
    viewlake.run("scylla", "fill")
    viewlake.ingest(events(100, seed=2))
    viewlake.run("refresh", "--as-of", AS_OF, "--no-sentiment")
    with viewlake.serve("--no-schedule") as url:
        report = f"{url}/scylla/top_watched_videos"
        before = get(report)
        cassandra.kill()
        try:
            assert http(report).status == 503
            assert viewlake.run("scylla", "fill", check=False).returncode == 1
        finally:
            cassandra.start()
        eventually(lambda: http(report).status == 200, "the driver to connect again")
        assert get(report) == before
        viewlake.run("scylla", "fill")
        assert_stores_agree(url)


def test_an_erasure_keeps_the_counts_and_takes_the_comments_score(viewlake, cql):
    viewlake.env |= model() | scylla_settings(cql)
    comment = {"type": "comment", "video_id": "talk", "timestamp": NOW, "user_id": "leaver", "comment": "love it"}
    viewlake.ingest([*events(100, seed=1), comment])
    viewlake.run("refresh", "--as-of", AS_OF)
    viewlake.run("scylla", "fill")
    with viewlake.serve("--no-schedule") as url:
        history = get(f"{url}/scylla/platform_history")
        assert get(f"{url}/scylla/comments?video_id=talk")[0]["positive_count"] == 1
        viewlake.run("erase", "--user-id", "leaver", "--yes")
        assert get(f"{url}/scylla/platform_history") == history
        assert get(f"{url}/scylla/comments?video_id=talk")[0]["positive_count"] == 0
        assert_stores_agree(url)
