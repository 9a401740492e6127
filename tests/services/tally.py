"""Small sets of events, and their totals counted here, to hold against the reports."""

import random
from collections import Counter

COUNTS = ("views_count", "likes_count", "minutes_count", "comments_count")
# 2026-01-01
START = 1_767_225_600


def make_events(name, count):
    """The same name gives the same events. Each has its own `user_id`, and no `event_id` that could hide a repeat."""
    chance, events = random.Random(name), []
    for number in range(count):
        kind, video = chance.choice(["view", "view", "watch", "like", "unlike", "comment"]), chance.randrange(4)
        event = {"type": kind, "video_id": f"v{video}", "channel_id": f"c{video % 2}", "user_id": f"{name}/{number}"}
        event["timestamp"] = START + chance.randrange(3 * 86400)
        if kind == "watch":
            event |= {"seconds": 30 * chance.randrange(1, 6), "seconds_offset": chance.randrange(100)}
        events.append(event)
    return events


def expected(events):
    """Each video's counts."""
    totals = {}
    for event in events:
        video = totals.setdefault(event["video_id"], Counter())
        video[event["type"]] += event["seconds"] if event["type"] == "watch" else 1
    rows = {
        video: (sums["view"], sums["like"] - sums["unlike"], sums["watch"] / 60, sums["comment"])
        for video, sums in totals.items()
    }
    return {video: dict(zip(COUNTS, row, strict=True)) for video, row in rows.items()}


def reported(query, videos):
    return {video: {name: query("video_history", video_id=video)[-1][name] for name in COUNTS} for video in videos}


def stored(viewlake):
    """The `user_id` of each row in bronze."""
    return sorted(row["user_id"] for row in viewlake.sql("select user_id from bronze.events"))


def assert_stored_once(viewlake, events):
    found, wanted = Counter(stored(viewlake)), Counter(event["user_id"] for event in events)
    assert {"missing": wanted - found, "extra": found - wanted} == {"missing": {}, "extra": {}}


def assert_exact(viewlake, events):
    assert_stored_once(viewlake, events)
    viewlake.run("refresh", "--no-sentiment")
    totals = expected(events)
    assert reported(viewlake.query, totals) == totals
    viewlake.run("verify")
