"""`POST /events` on Lambda, where an instance may be new, the store may fail, and the caller waits only so long."""

import re
import threading

from harness import Reply, ndjson
from invoking import bearer
from stand_ins import is_commit
from tally import assert_stored_once, make_events

EVENTS = make_events("posted", 20)
REFUSAL = Reply(403, {}, b"")


def post(function, token, key, events):
    return function.request("POST", "/events", token | {"idempotency-key": key}, ndjson(events).encode()).status


class Overlap:
    """Holds a request until a second one comes, or until it is plain that none will."""

    def __init__(self):
        self.seen = threading.Event()
        self._held = threading.Lock()

    def wait(self):
        if self._held.acquire(blocking=False):
            self.seen.wait(2)
            self._held.release()
        else:
            self.seen.set()


def test_a_new_instance_reads_log_entries_and_keyed_files_several_at_once(viewlake, start_function, s3):
    viewlake.env |= s3.new_lake()
    token = bearer(viewlake, "ingest")
    warm = start_function("bronze-ingest")
    # Too few commits for a checkpoint.
    for number, event in enumerate(EVENTS[:14]):
        assert post(warm, token, f"key-{number}", [event]) == 200
    entries, files = Overlap(), Overlap()

    def watch(request, forward):
        entry = re.search(r"/events/_delta_log/(\d+)\.json$", request.target)
        if request.method == "GET" and entry and int(entry[1]) >= 9:
            entries.wait()
        if request.method == "GET" and request.target.endswith(".parquet"):
            files.wait()
        return forward(request)

    with s3.behind(watch) as proxied:
        assert post(start_function("bronze-ingest", proxied), token, "key-3", [EVENTS[3]]) == 200
    assert entries.seen.is_set() and files.seen.is_set()
    assert_stored_once(viewlake, EVENTS[:14])


def test_a_post_that_was_stored_but_answered_with_an_error_counts_once_when_sent_again(viewlake, start_function, s3):
    viewlake.env |= s3.new_lake()
    token = bearer(viewlake, "ingest")
    outage = threading.Event()

    def fail_from_the_commit_on(request, forward):
        if outage.is_set():
            return REFUSAL
        reply = forward(request)
        if is_commit(request) and request.target.endswith(f"/events/_delta_log/{0:020}.json"):
            outage.set()
            return REFUSAL
        return reply

    with s3.behind(fail_from_the_commit_on) as proxied:
        first = start_function("bronze-ingest", proxied)
        assert post(first, token, "key", EVENTS) >= 500
        assert_stored_once(viewlake, EVENTS)
        outage.clear()
        for instance in (first, start_function("bronze-ingest")):
            assert post(instance, token, "key", EVENTS) == 200
    assert_stored_once(viewlake, EVENTS)
