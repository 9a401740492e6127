"""A store so slow that API Gateway would stop waiting for the function."""

import time

from harness import ndjson
from invoking import bearer
from stand_ins import is_commit
from tally import assert_stored_once, make_events

EVENTS = make_events("slow", 10)
GIVES_UP_AFTER_SECONDS = 20


def test_a_post_that_has_taken_too_long_commits_nothing_and_can_be_sent_again(viewlake, start_function, s3):
    viewlake.env |= s3.new_lake()
    post = ("POST", "/events", bearer(viewlake, "ingest"), ndjson(EVENTS).encode())
    delays, commits = [GIVES_UP_AFTER_SECONDS + 0.5], []

    def delay_the_first_upload(request, forward):
        if request.method == "PUT" and request.target.endswith(".parquet") and delays:
            time.sleep(delays.pop())
        if is_commit(request):
            commits.append(request.target)
        return forward(request)

    with s3.behind(delay_the_first_upload) as proxied:
        ingest = start_function("bronze-ingest", proxied)
        assert ingest.request(*post).status >= 500
        assert commits == []
        assert ingest.request(*post).status == 200
    assert_stored_once(viewlake, EVENTS)
