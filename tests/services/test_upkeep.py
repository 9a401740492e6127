"""Upkeep's cleaning in a bucket: its deadline, and a bucket that keeps versions."""

import re
import time
from datetime import UTC, datetime, timedelta

from harness import http, ndjson
from tally import assert_stored_once, make_events

# A commit each, which is enough for a checkpoint.
EVENTS = make_events("kept", 20)


def post_one_by_one(viewlake):
    with viewlake.serve("--no-schedule", env={"VIEWLAKE_SECRET": None}) as url:
        for event in EVENTS:
            assert http(f"{url}/events", ndjson([event])).status == 200


def two_hours_later(request, forward):
    """For `S3.behind`: listings say that every object is that old."""
    reply = forward(request)
    if "list-type" not in request.target:
        return reply
    then = f"<LastModified>{datetime.now(UTC) - timedelta(hours=2):%Y-%m-%dT%H:%M:%S}.000Z<"
    return reply._replace(body=re.sub(rb"<LastModified>[^<]*<", then.encode(), reply.body))


def listed(s3, viewlake, query):
    folder = viewlake.env["VIEWLAKE_LAKE"].rsplit("/")[-1]
    return s3.request("GET", f"/{s3.bucket}?{query}&prefix={folder}/bronze/events/").body.decode()


def old_entries(s3, viewlake):
    """The versions before the first checkpoint that the log still has."""
    listing = listed(s3, viewlake, "list-type=2")
    checkpoint = int(re.search(r"(\d{20})\.checkpoint", listing)[1])
    return [int(version) for version in re.findall(r"(\d{20})\.json", listing) if int(version) < checkpoint]


def test_cleaning_stops_at_the_deadline_and_the_next_call_goes_on(viewlake, start_function, s3):
    viewlake.env |= s3.new_lake()
    post_one_by_one(viewlake)
    before = old_entries(s3, viewlake)
    seconds = 4
    delays = [seconds]

    def outlast_the_deadline_once(request, forward):
        is_deletion = request.method == "DELETE" or "?delete" in request.target
        if is_deletion and delays:
            time.sleep(delays.pop())
        return two_hours_later(request, forward)

    with s3.behind(outlast_the_deadline_once) as proxied:
        upkeep = start_function("upkeep", proxied)
        assert upkeep({}, seconds=seconds)["more"] is True
        # On a busy machine the deadline may pass before the first deletion.
        assert len(before) > 10 and old_entries(s3, viewlake) in (before[1:], before)
        assert upkeep({})["more"] is False
    assert 0 not in old_entries(s3, viewlake) and len(old_entries(s3, viewlake)) < len(before) - 1
    assert_stored_once(viewlake, EVENTS)


def test_a_lake_in_a_versioned_bucket_is_cleaned_and_goes_on(viewlake, s3):
    versioned = s3.new_versioned_bucket()
    viewlake.env |= versioned.new_lake()
    post_one_by_one(viewlake)
    with versioned.behind(two_hours_later) as proxied:
        # The first merges the small files, and the second deletes them.
        for _ in range(2):
            viewlake.run("upkeep", env=proxied)
        assert viewlake.rows("upkeep", "--dry-run", env=proxied) == []
    assert old_entries(versioned, viewlake) == []
    assert listed(versioned, viewlake, "versions").count("<DeleteMarker>") >= 2 * len(EVENTS)
    later = make_events("later", 5)
    viewlake.ingest(later)
    assert_stored_once(viewlake, EVENTS + later)
