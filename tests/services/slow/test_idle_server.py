"""A server on a bucket goes by what it remembers of the lake. These wait for its schedule, a minute at a time."""

import time

from harness import eventually, http


def views(count, video):
    event = {"type": "view", "video_id": video, "channel_id": "c1"}
    return [event | {"timestamp": int(time.time()), "event_id": f"{video}-{number}"} for number in range(count)]


def test_it_moves_the_clock_on_and_never_undoes_what_another_process_published(viewlake, s3):
    viewlake.env |= s3.new_lake()
    viewlake.ingest(views(3, "first"))

    def gold():
        return viewlake.rows("status")["layers"][-1]

    def wait_for_the_schedule():
        before = gold()["as_of"]
        eventually(lambda: gold()["as_of"] != before, "the clock to move on", pause=5)

    with viewlake.serve() as url:

        def served():
            return http(f"{url}/delta/platform_history").json()[-1]["views_count"]

        eventually(lambda: served() == 3, "the first refresh")
        wait_for_the_schedule()

        viewlake.ingest(views(4, "second"))
        eventually(lambda: served() == 7, "another process's events")

        viewlake.run("rebuild")
        viewlake.run("upkeep")
        files = gold()["files"]
        for _ in range(2):
            wait_for_the_schedule()
            assert (served(), gold()["files"]) == (7, files)
    viewlake.run("verify")
