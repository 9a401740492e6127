"""The figures of playbacks against a plain model, however their events arrive.

VIEWLAKE_TEST_PLAYBACKS_SEED=7 tests/run-services tests/services/test_playbacks.py
"""

import os
import random
import shutil
from collections import Counter, defaultdict

import pytest
from harness import ndjson
from playback_model import (
    DAY,
    HOUR,
    LONGEST_PAUSE,
    curves,
    date_of,
    is_complete,
    is_engaged,
    most_playing,
    playbacks_of,
    viewed,
    watched,
    written,
)
from reports_server import serving
from samples import column, near, shared_viewlake
from steps import refresh

SEED = int(os.environ.get("VIEWLAKE_TEST_PLAYBACKS_SEED", "1"))
SETTINGS = {"VIEWLAKE_SECRET": "a secret that only these tests use", "VIEWLAKE_RATE_LIMIT": "0"}
# 2026-03-02
START = 1_772_409_600
DATES = {"from": date_of(START), "to": date_of(START + 9 * DAY)}
DURATIONS = {"talk": 100, "late": 120, "recut": 60, "short": 20, "clip": 8, "jingle": 7}
CHANNELS = dict.fromkeys(["talk", "late", "clip", "stream"], "c0")
CHANNELS |= dict.fromkeys(["recut", "short", "jingle", "untimed"], "c1")
DEVICES = ["desktop", "mobile", "tv"]


def stretch(dice, video):
    """It falls on, and to each side of, the limits of engaged and complete."""
    length = DURATIONS.get(video, 200)
    seconds = min(length, dice.choice([3, 10, 15, 29, 30, length // 2, length * 9 // 10 - 1, length * 9 // 10]))
    if dice.random() < 0.2:
        return {"seconds": seconds}
    return {"seconds": seconds, "seconds_offset": dice.choice([0, length - seconds, dice.randint(0, length - seconds)])}


def views_and_watches(dice, time):
    """Some have no view or several, and some pause for as long as a playback may, or for a second more."""
    video = dice.choice(["talk", "talk", "late", "recut", "short", "untimed"])
    events, pauses = [], [LONGEST_PAUSE, LONGEST_PAUSE + 1, 30 * HOUR]
    for place in range(dice.randint(1, 6)):
        is_view = dice.random() < (0.9 if place == 0 else 0.2)
        event = {"type": "view" if is_view else "watch", "video_id": video, "timestamp": time}
        events.append(event | (stretch(dice, video) if not is_view or dice.random() < 0.3 else {}))
        time += pauses.pop(dice.randrange(len(pauses))) if pauses and dice.random() < 0.2 else dice.randint(1, 90)
    return events


def signal(video, time, state, **fields):
    return {"type": "player", "video_id": video, "timestamp": time, "state": state} | fields


def seeking_about(dice, time):
    """Where it gives its rate, a playhead that has run on too far is cut."""
    video = dice.choice(["talk", "late", "recut"])
    rate = dice.choice([{}, {"playback_rate": 1}, {"playback_rate": 2}])
    events = []
    for _ in range(dice.randint(1, 5)):
        seconds = dice.choice([5, 10, 20])
        advance = seconds * rate.get("playback_rate", 1) + dice.choice([0, 0, 2, 3])
        playhead = dice.randrange(DURATIONS[video] - advance)
        events.append(signal(video, time, "playing", seconds_offset=playhead, **rate))
        events.append(signal(video, time + seconds, "paused", seconds_offset=playhead + advance))
        time += seconds + dice.choice([1, 40, 40, 40, HOUR, LONGEST_PAUSE + 1 if len(events) == 4 else 1])
    return events


def looping(dice, time):
    """`clip`'s signals give its duration, and `jingle`'s leave that to the catalogue."""
    video = dice.choice(["clip", "jingle"])
    length, playhead, events = DURATIONS[video], 0, []
    for _ in range(dice.randint(2, 6)):
        told = {"duration": length} if video == "clip" else {}
        events.append(signal(video, time, "playing", seconds_offset=playhead, **told))
        seconds = dice.choice([one for one in (3, 4, 10, 11, 25) if (playhead + one) % length])
        time += seconds
        playhead = (playhead + seconds + dice.choice([0, 0, 0, 3])) % length
    return events


def live_with_adverts(dice, time):
    events = []
    for place in range(dice.randint(2, 8)):
        if place and dice.random() < 0.25:
            events.append(signal("stream", time, "advert"))
        else:
            events.append(signal("stream", time, "playing", seconds_offset=dice.randrange(5000)))
        time += dice.choice([10, 60, 60, 300, 301])
    dice.choice([event for event in events if event["state"] == "playing"])["live"] = True
    return events


def claiming_too_much(dice, time):
    video = dice.choice(["talk", "late", "untimed"])
    limit = 2 * DURATIONS[video] + 300 if video in DURATIONS else 4 * HOUR
    claim = dice.choice([{"seconds": limit}, {"seconds": limit + 1, "seconds_offset": 0}, {"seconds": 5 * HOUR}])
    common = {"video_id": video, "sent_by": "page", "lasting": True}
    return [common | {"type": "view", "timestamp": time}, common | {"type": "watch", "timestamp": time + 1} | claim]


def a_row_of_a_log(dice, time):
    video = dice.choice(["talk", "late", "recut", "short", "untimed"])
    return [{"type": "view", "video_id": video, "timestamp": time} | stretch(dice, video)]


def make_events(dice, count):
    kinds = [views_and_watches] * 4 + [seeking_about, a_row_of_a_log] * 2
    kinds += [looping, live_with_adverts, claiming_too_much]
    events = []
    for number in range(count):
        kind = dice.choice(kinds)
        # Close together, so that many play at once, and some across a midnight.
        made = kind(dice, START + dice.choice([10 * HOUR, DAY - 300, DAY + 12 * HOUR]) + dice.randrange(600))
        signs_in_at = dice.choice([0, 0, dice.randrange(len(made)), len(made)])
        has_visitor = kind is claiming_too_much or dice.random() < 0.8
        user, visitor, device = f"u{dice.randrange(40)}", f"guest{dice.randrange(40)}", dice.choice(DEVICES)
        for place, event in enumerate(made):
            event |= {"event_id": f"e{number}-{place}", "device": device if place < 2 else dice.choice(DEVICES)}
            event |= {"playback_id": f"p{number}"} if kind is not a_row_of_a_log else {}
            event |= {"sequence": place} if event["type"] == "player" else {}
            event |= {"user_id": user} if place >= signs_in_at else {}
            event |= {"visitor_id": visitor} if has_visitor else {}
        events += made
    return events


def entry(video, time, duration):
    fields = {"type": "video", "timestamp": time, "video_id": video, "channel_id": CHANNELS[video]}
    return fields | ({"duration": duration} if duration else {})


EVENTS = make_events(random.Random(SEED), 240)
PLAYBACKS = playbacks_of(EVENTS, DURATIONS)
FIRST_DURATIONS = DURATIONS | {"late": None, "jingle": None, "recut": 600}


def post(server, events):
    """Each with the token that its `sent_by` stands for."""
    for scope, sender in [("admin", None), ("track", "page")]:
        sent = [dict(event) for event in events if event.get("sent_by") == sender]
        for event in sent:
            event.pop("sent_by", None)
        if sent:
            reply = server.post(ndjson(sent), scope)
            assert (reply.status, reply.json()["accepted"]) == (200, len(sent)), reply.body


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    """The events come shuffled and repeated, over four refreshes. Three durations come or change after them all."""
    dice = random.Random(SEED)
    arrivals = EVENTS + dice.choices(EVENTS, k=len(EVENTS) // 4)
    dice.shuffle(arrivals)
    batches = [arrivals[part::4] for part in range(4)]
    batches[0] += [entry(video, START - DAY, FIRST_DURATIONS.get(video)) for video in CHANNELS]
    batches.append([entry(video, START, DURATIONS[video]) for video in ("late", "jingle", "recut")])
    with shared_viewlake(tmp_path_factory, **SETTINGS) as viewlake:
        with serving(viewlake) as server:
            for batch in batches:
                post(server, batch)
                refresh(viewlake)
        yield viewlake


@pytest.fixture(scope="module")
def server(lake):
    with serving(lake) as started:
        yield started


def label(play, video, dimension):
    labels = {"video_id": video, "channel_id": CHANNELS[video], "day": date_of(play["timestamp"])}
    return ({"sent_by": "server"} | play | labels)[dimension]


def assert_sums(server, playbacks, by):
    """Each event counts at its own time and with its own context, but as its playback's viewer."""
    groups = defaultdict(list)
    for playback in playbacks:
        for play in playback.plays:
            groups[tuple(label(play, playback.video_id, name) for name in by)].append((play, playback.viewer))
    wanted = {
        key: (
            sum(play["type"] == "view" for play, _ in group),
            near(sum(watched(play) for play, _ in group) / 60),
            len({viewer for _, viewer in group} - {None}),
        )
        for key, group in groups.items()
    }
    metrics = ["views_count", "minutes_count", "viewers_count"]
    rows = server.rows("stats", metrics=",".join(metrics), by=",".join(by))
    found = {tuple(row[name] for name in by): tuple(row[name] for name in metrics) for row in rows}
    assert {key: row for key, row in found.items() if any(row)} == wanted


def assert_completions(server, playbacks, by):
    groups = defaultdict(list)
    for playback in viewed(playbacks):
        groups[tuple(label(playback.view, playback.video_id, name) for name in by)].append(playback)
    wanted = {}
    for key, group in groups.items():
        timed = sum(one.duration is not None for one in group)
        complete = sum(is_complete(one.covered, one.duration) for one in group)
        if engaged := sum(is_engaged(one.covered, one.duration) for one in group):
            wanted[key] = engaged, complete, near(complete / timed) if timed else None
    metrics = ["engaged_views_count", "completions_count", "completion_ratio"]
    rows = server.rows("stats", metrics=",".join(metrics), by=",".join(by))
    found = {tuple(row[name] for name in by): tuple(row[name] for name in metrics) for row in rows}
    assert {key: row for key, row in found.items() if any(row)} == wanted


def assert_listed(server, playbacks, **params):
    rows = server.rows("playbacks", limit=1000, **params)
    assert column(rows, "time") == sorted(column(rows, "time"))
    names = ["time", "video_id", "channel_id", "device", "sent_by", "seconds", "covered_seconds"]
    found = Counter((*(row[name] for name in names), bool(row["is_complete"])) for row in rows)
    wanted = Counter(
        (
            written(one.time),
            *(label(one.view, one.video_id, name) for name in names[1:5]),
            one.seconds,
            one.covered,
            is_complete(one.covered, one.duration),
        )
        for one in viewed(playbacks)
    )
    assert {"missing": wanted - found, "extra": found - wanted} == {"missing": {}, "extra": {}}
    return rows


def assert_playing(server, playbacks, step, dates, **params):
    length = {"minute": 60, "hour": HOUR, "day": DAY}[step]
    times = [time for time in range(START, START + 10 * DAY, length) if dates["from"] <= date_of(time) <= dates["to"]]
    peaks = most_playing(playbacks, length)
    rows = server.rows("concurrent", step=step, **dates, **params)
    # A day may be written as a date alone.
    width = 10 if step == "day" else 20
    found = {row["time"][:width]: row["playing_count"] for row in rows}
    assert found == {written(time)[:width]: peaks.get(time, 0) for time in times}


def of_video(video):
    return [playback for playback in PLAYBACKS if playback.video_id == video]


GROUPINGS = [["video_id"], ["day", "device"], ["channel_id", "sent_by"]]


@pytest.mark.parametrize("by", GROUPINGS, ids=",".join)
def test_views_minutes_and_viewers_are_the_models(server, by):
    assert_sums(server, PLAYBACKS, by)


@pytest.mark.parametrize("by", GROUPINGS, ids=",".join)
def test_engaged_views_and_completions_count_with_the_first_view(server, by):
    assert_completions(server, PLAYBACKS, by)


@pytest.mark.parametrize("video", DURATIONS)
def test_retention_covers_replayed_seconds_once(server, video):
    rows = server.rows("retention", video_id=video, step=3)
    wanted = [(near(every_time), near(once)) for every_time, once in curves(of_video(video), DURATIONS[video], 3)]
    assert column(rows, "watched_ratio", "covered_ratio") == wanted


def test_a_live_stream_has_no_curve(server):
    assert not any(column(server.rows("retention", video_id="stream"), "watched_ratio"))


def test_each_playback_is_listed_with_a_hash_for_its_viewer(server):
    rows = assert_listed(server, PLAYBACKS)
    found, wanted = defaultdict(list), defaultdict(list)
    for row in rows:
        found[row["viewer"]].append(row["time"])
    for playback in viewed(PLAYBACKS):
        wanted[playback.viewer].append(written(playback.time))
    assert found.pop(None) == wanted.pop(None)
    assert sorted(found.values()) == sorted(wanted.values())
    assert not found.keys() & wanted.keys()


def test_the_list_takes_a_video_a_channel_and_a_range(server):
    assert_listed(server, of_video("talk"), video_id="talk")
    day = date_of(START + DAY)
    wanted = [one for one in viewed(PLAYBACKS) if CHANNELS[one.video_id] == "c1" and date_of(one.time) == day]
    assert_listed(server, wanted, channel_id="c1", **{"from": day, "to": day})


@pytest.mark.parametrize("step", ["minute", "hour", "day"])
def test_concurrent_gives_the_busiest_minute_of_each_step(server, step):
    dates = DATES | ({"to": date_of(START + DAY)} if step == "minute" else {})
    assert_playing(server, of_video("stream"), step, dates, video_id="stream")
    assert_playing(server, [one for one in PLAYBACKS if CHANNELS[one.video_id] == "c1"], step, dates, channel_id="c1")
    assert_playing(server, PLAYBACKS, step, dates)


def test_verify_agrees(lake):
    lake.run("verify")


def assert_all_figures(server, playbacks):
    assert_listed(server, playbacks)
    assert_sums(server, playbacks, ["day", "video_id"])
    assert_completions(server, playbacks, ["day", "video_id"])
    assert_playing(server, playbacks, "hour", DATES)


@pytest.mark.parametrize("command", ["upkeep", "rebuild"])
def test_the_figures_are_the_same_after(command, lake, viewlake):
    shutil.copytree(lake.lake, viewlake.lake)
    viewlake.env |= SETTINGS
    with serving(viewlake) as server:
        viewlake.run(command)
        assert_all_figures(server, PLAYBACKS)


def heartbeats(dice, number):
    """Up to five hours of one viewer, across a midnight. A third watch live, and some sign in late."""
    is_live, time, playhead = number % 3 == 0, START + 21 * HOUR + dice.randrange(HOUR), 0
    count, signs_in_at = dice.randrange(60, 200), dice.choice([0, 50, 200])
    for place in range(count):
        state = dice.choice(["playing"] * 12 + ["paused", "stalled"])
        event = signal("stream" if is_live else "untimed", time, state, seconds_offset=playhead, sequence=place)
        event |= {"playback_id": f"p{number}", "visitor_id": f"guest{number}", "device": DEVICES[number % 2]}
        yield event | ({"live": True} if is_live else {}) | ({"user_id": f"u{number}"} if place >= signs_in_at else {})
        seconds = dice.choice([30, 60, 120])
        time += seconds
        playhead = playhead + seconds if state == "playing" else dice.randint(0, playhead)


def test_heartbeats_that_come_in_order_for_hours_add_up_and_a_late_one_corrects_them(viewlake):
    dice = random.Random(SEED)
    events = sorted((one for number in range(12) for one in heartbeats(dice, number)), key=lambda one: one["timestamp"])
    late = [events.pop(dice.randrange(len(events) // 2)) for _ in range(5)]
    size = len(events) // 5 + 1
    viewlake.env |= SETTINGS
    with serving(viewlake) as server:
        post(server, [entry(video, START, None) for video in ("stream", "untimed")])
        for start in range(0, len(events), size):
            post(server, events[start : start + size])
            refresh(viewlake)
            assert_listed(server, playbacks_of(events[: start + size], {}))
        assert_all_figures(server, playbacks_of(events, {}))
        post(server, late)
        refresh(viewlake)
        assert_all_figures(server, playbacks_of(events + late, {}))
    viewlake.run("verify")
