"""Who comes back, what they watch next and how far they get, against a plain model. Two channels share viewers.

VIEWLAKE_TEST_AUDIENCE_SEED=7 tests/run-services tests/services/test_audience.py
"""

import os
import random
import shutil
from collections import defaultdict
from datetime import date, datetime
from urllib.parse import urlencode

import pytest
from audience_model import LONGEST_WAIT, label_audience, watched_next
from playback_model import DAY, HOUR, covered, curves, date_of, is_complete, playbacks_of, viewed, watched
from reports_server import serving
from samples import column, near, shared_viewlake
from stats_model import Question, answer
from stats_questions import assert_same_rows
from steps import refresh

SEED = int(os.environ.get("VIEWLAKE_TEST_AUDIENCE_SEED", "1"))
SETTINGS = {
    "VIEWLAKE_SECRET": "a secret that only these tests use",
    "VIEWLAKE_RATE_LIMIT": "0",
    "VIEWLAKE_VIEWER_REPORTS": "true",
}
# 2026-01-01
START = 1_767_225_600
ALL_TIME = range(START, START + 100 * DAY)
FEBRUARY = range(START + 31 * DAY, START + 59 * DAY)
DURATIONS = {"sets": 100, "rings": 200, "fields": 60, "graphs": 90, "bread": 120, "unreleased": 80}
CHANNELS = dict.fromkeys(DURATIONS, "maths") | {"bread": "food", "unreleased": "food"}
COURSE = ["sets", "rings", "fields"]
USERS = [f"student-{number:02}" for number in range(30)]
METRICS = ["views_count", "minutes_count", "viewers_count", "likes_count", "subscribers_gained"]


def sitting(dice, who, time, name):
    """One video after another. A wait between two falls on, and to each side of, the longest that counts."""
    events, signs_in = [], "user_id" in who and dice.random() < 0.2
    for number in range(dice.randint(1, 4)):
        video = dice.choice(list(DURATIONS))
        common = {"video_id": video, "playback_id": f"{name}-{number}", "device": dice.choice(["tv", "mobile"])}
        events.append(common | {"type": "view", "timestamp": time} | ({"visitor_id": name} if signs_in else who))
        for _ in range(dice.randint(1, 2)):
            seconds = dice.choice([10, DURATIONS[video] // 2, DURATIONS[video]])
            offset = dice.choice([0, DURATIONS[video] - seconds])
            events.append(
                common | who | {"type": "watch", "timestamp": time, "seconds_offset": offset, "seconds": seconds}
            )
            time += seconds
        if dice.random() < 0.2:
            events.append(who | {"type": "like", "video_id": video, "timestamp": time})
        if who and dice.random() < 0.3:
            # A change of mind may follow within the same quarter of an hour.
            for later in range(dice.choice([1, 1, 2])):
                kind = dice.choice(["subscribe", "subscribe", "unsubscribe"])
                events.append(who | {"type": kind, "channel_id": CHANNELS[video], "timestamp": time + later})
        time += dice.choice([2, 300, 300, LONGEST_WAIT, LONGEST_WAIT + 1])
    return events


def make_events(dice):
    people = [{"user_id": user} for user in USERS] + [{"visitor_id": f"browser-{n}"} for n in range(8)] + [{}] * 4
    events = []
    for number, who in enumerate(people):
        first = dice.randrange(70)
        for day in {first, *(first + dice.choice([1, 2, 10, 25]) for _ in range(dice.randrange(5)))}:
            time = START + day * DAY + dice.choice([9 * HOUR, DAY - 1200]) + dice.randrange(900)
            events += sitting(dice, who, time, f"sitting-{number}-{day}")
    return [*events, {"type": "like", "video_id": "sets", "timestamp": START, "user_id": "never-watched"}]


def make_facts(events):
    viewers = {one.plays[0]["playback_id"]: one.viewer for one in playbacks_of(events, DURATIONS)}
    facts = []
    for event in events:
        fact = {"video_id": None, "channel_id": CHANNELS.get(event.get("video_id")), "device": "unknown"} | event
        fact["viewer"] = viewers.get(event.get("playback_id"), event.get("user_id", event.get("visitor_id")))
        facts.append(fact | {"watched": watched(event)})
    label_audience(facts)
    return facts


def catalogue():
    entries = [
        {"type": "video", "video_id": video, "channel_id": CHANNELS[video], "title": video.title(), "duration": length}
        | {"visibility": "private" if video == "unreleased" else "public"}
        for video, length in DURATIONS.items()
    ]
    course = {"type": "playlist", "playlist_id": "algebra", "channel_id": "maths"}
    entries.append(course | {"title": "Algebra", "video_ids": COURSE, "timestamp": START + DAY})
    entries.append(course | {"title": "Draft", "video_ids": ["graphs", "sets"]})
    entries.append(
        course | {"playlist_id": "menu", "channel_id": "food", "title": "Menu", "video_ids": "bread|unreleased"}
    )
    return [{"timestamp": START} | entry for entry in entries]


EVENTS = make_events(random.Random(SEED))
FACTS = make_facts(EVENTS)
PLAYBACKS = playbacks_of(EVENTS, DURATIONS)


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    """The oldest events come last, and move first days back."""
    with shared_viewlake(tmp_path_factory, **SETTINGS) as viewlake:
        newer = [event for event in EVENTS if event["timestamp"] >= FEBRUARY[0]]
        older = [event for event in EVENTS if event["timestamp"] < FEBRUARY[0]]
        for batch in (catalogue() + newer[::2], newer[1::2], older):
            viewlake.ingest(batch, "--strict")
            refresh(viewlake)
        yield viewlake


@pytest.fixture(scope="module")
def server(lake):
    with serving(lake) as started:
        yield started


def dates_of(span):
    return {"from": date_of(span[0]), "to": date_of(span[-1])}


FEBRUARY_DATES = date(2026, 2, 1), date(2026, 2, 28)
QUESTIONS = {
    "type": Question(METRICS, ["channel_id", "viewer_type"]),
    "type by day": Question(METRICS, ["day", "viewer_type"], FEBRUARY_DATES),
    "type in a zone": Question(METRICS, ["day", "viewer_type"], FEBRUARY_DATES, timezone="Asia/Tokyo"),
    "type compared": Question(METRICS, ["viewer_type"], FEBRUARY_DATES, compare="previous"),
    "type of one video": Question(METRICS, ["viewer_type"], filters={"video_id": ["rings"], "device": ["tv"]}),
    "cohorts": Question(METRICS, ["month", "cohort"]),
    "one cohort": Question(METRICS, ["video_id"], filters={"cohort": ["2026-02-01"]}),
    "subscribed": Question(METRICS, ["channel_id", "subscribed"]),
    "all three": Question(METRICS, ["viewer_type", "cohort", "subscribed"], FEBRUARY_DATES),
    "filtered": Question(METRICS, ["week", "device"], filters={"subscribed": ["yes"], "not.viewer_type": ["new"]}),
}


def assert_answer(server, question, facts, scope="admin"):
    wanted = answer(facts, question)
    assert wanted
    assert_same_rows(question, server.rows(question.path(), scope), wanted)


@pytest.mark.parametrize("name", QUESTIONS)
def test_stats_by_the_audience_are_the_models(server, name):
    assert_answer(server, QUESTIONS[name], FACTS)


def test_a_channel_learns_nothing_of_what_its_viewers_do_elsewhere(server):
    facts = make_facts([event for event, fact in zip(EVENTS, FACTS, strict=True) if fact["channel_id"] == "maths"])
    for question in QUESTIONS.values():
        assert_answer(server, question, facts, "channel:maths")


def test_the_newest_entry_of_a_playlist_holds(server):
    listed = column(server.rows("playlists?channel_id=maths"), "playlist_id", "title", "videos_count")
    assert listed == [("algebra", "Algebra", 3)]
    for playlist, videos in [("algebra", COURSE), ("menu", ["bread", "unreleased"])]:
        question = Question(METRICS, ["video_id"], filters={"video_id": videos})
        rows = server.rows(Question(METRICS, ["video_id"]).path(playlist_id=playlist))
        assert_same_rows(question, rows, answer(FACTS, question))
    assert server.rows("stats?playlist_id=nothing") == [{"views_count": 0}]


def assert_next(server, playbacks, video, direction, span, scope="admin", hidden=None):
    asked = {"video_id": video, "direction": direction} | (dates_of(span) if span != ALL_TIME else {})
    rows = server.rows(f"watched_next?{urlencode(asked)}", scope)
    counted = watched_next(playbacks, video, direction, span)
    wanted = [(other, other.title(), count, near(ratio)) for other, count, ratio in counted if other != hidden]
    assert column(rows, "video_id", "title", "playbacks_count", "ratio") == wanted, asked


@pytest.mark.parametrize("direction", ["after", "before"])
def test_watched_next_is_the_models(server, direction):
    for video in DURATIONS:
        for span in (ALL_TIME, FEBRUARY):
            assert_next(server, PLAYBACKS, video, direction, span)


@pytest.mark.parametrize("direction", ["after", "before"])
def test_watched_next_does_not_name_another_channels_hidden_video(server, direction):
    assert any(
        row[0] == "unreleased" for video in COURSE for row in watched_next(PLAYBACKS, video, direction, ALL_TIME)
    )
    for video in COURSE:
        assert_next(server, PLAYBACKS, video, direction, ALL_TIME, "channel:maths", hidden="unreleased")
    assert_next(server, PLAYBACKS, "bread", direction, ALL_TIME, "channel:food")


def assert_progress(rows, playbacks, videos, roster=None):
    theirs = defaultdict(list)
    for playback in viewed(playbacks):
        if playback.user_id and playback.video_id in videos:
            theirs[playback.user_id, playback.video_id].append(playback)
    users = sorted(roster or {user for user, _ in theirs})
    assert column(rows, "user_id", "video_id") == [(user, video) for user in users for video in videos]
    for row in rows:
        own, duration = theirs[row["user_id"], row["video_id"]], DURATIONS[row["video_id"]]
        seconds = covered([play for playback in own for play in playback.plays], duration)
        assert row == row | {
            "playbacks_count": len(own),
            "minutes_count": near(sum(playback.seconds for playback in own) / 60),
            "covered_ratio": near(seconds / duration),
            "is_complete": is_complete(seconds, duration),
        }
        if own:
            assert own[-1].time <= datetime.fromisoformat(row["last_watched_at"]).timestamp() <= own[-1].stop, row
        else:
            assert row["last_watched_at"] is None


@pytest.mark.parametrize("scope", ["admin", "channel:maths"])
def test_viewers_gives_each_persons_progress(server, scope):
    assert_progress(server.rows("viewers?video_id=rings&limit=1000", scope), PLAYBACKS, ["rings"])
    assert_progress(server.rows("viewers?playlist_id=algebra&limit=1000", scope), PLAYBACKS, COURSE)
    roster = [USERS[7], "absent", *USERS[:3]]
    rows = server.rows(f"viewers?{urlencode({'playlist_id': 'algebra', 'user_id': roster}, doseq=True)}", scope)
    assert_progress(rows, PLAYBACKS, COURSE, roster)


def test_nobody_else_is_told_who_watched(server):
    for path in ["viewers?video_id=sets", "viewers?playlist_id=algebra"]:
        for scope in ["read", "public", "video:sets", "ingest"]:
            assert server.reply(path, scope).status == 403, (path, scope)
    for scope in ["channel:maths", "video:sets", "public"]:
        assert server.reply("playbacks?video_id=sets", scope).status == 403, scope
    assert server.reply("watched_next?video_id=sets", "video:sets").status == 403
    assert b"student" not in server.reply("playbacks?limit=1000", "read").body


@pytest.mark.parametrize(
    "path",
    [
        "viewers?video_id={video}",
        f"viewers?video_id={{video}}&user_id={USERS[0]}",
        "viewers?playlist_id={playlist}",
        f"viewers?playlist_id={{playlist}}&user_id={USERS[0]}",
        "watched_next?video_id={video}",
        "retention?video_id=bread&video_id={video}",
        "stats?by=video_id&playlist_id={playlist}",
    ],
)
def test_another_channels_video_or_playlist_looks_like_one_that_does_not_exist(server, path):
    theirs = server.reply(path.format(video="sets", playlist="algebra"), "channel:food")
    absent = server.reply(path.format(video="stes", playlist="algerba"), "channel:food")
    assert (theirs.status, theirs.body.replace(b"sets", b"stes").replace(b"algebra", b"algerba")) == (
        absent.status,
        absent.body,
    )


def test_a_channel_does_not_list_anothers_playlists(server):
    assert b"Algebra" not in server.reply("playlists?channel_id=maths", "channel:food").body


def test_viewers_is_refused_until_the_setting_is_on(lake):
    with serving(lake, VIEWLAKE_VIEWER_REPORTS=None) as server:
        reply = server.reply("viewers?video_id=sets", "admin")
    assert reply.status // 100 == 4 and "viewer_reports" in reply.json()["detail"]


def test_a_small_cohort_is_folded_into_the_row_with_none(lake):
    question = Question(by=["cohort"], filters={"channel_id": ["maths"]})
    sizes = {cohort: row["views_count"] for (cohort,), row in answer(FACTS, question).items()}
    smallest, size = min(((cohort, size) for cohort, size in sizes.items() if cohort), key=lambda pair: pair[1])
    with serving(lake, VIEWLAKE_SMALLEST_GROUP=size + 1) as server:
        found = dict(column(server.rows("stats?by=cohort", "channel:maths"), "cohort", "views_count"))
        filtered = server.rows(f"stats?cohort={smallest}", "channel:maths")
    large = {cohort: count for cohort, count in sizes.items() if cohort and count > size}
    assert found == large | {None: sum(sizes.values()) - sum(large.values())}
    assert not any(column(filtered, "views_count"))


def test_retention_takes_up_to_five_videos(server):
    videos = list(DURATIONS)
    rows = server.rows(f"retention?{urlencode({'video_id': videos[:5], 'step': 10}, doseq=True)}")
    wanted = []
    for video in videos[:5]:
        curve = curves([one for one in PLAYBACKS if one.video_id == video], DURATIONS[video], 10)
        wanted += [(video, 10 * place, *map(near, ratios)) for place, ratios in enumerate(curve)]
    found = column(rows, "video_id", "second", "watched_ratio", "covered_ratio")
    assert sorted(found, key=lambda row: videos.index(row[0])) == wanted
    assert "video_id" not in server.rows("retention?video_id=sets")[0]
    assert server.reply(f"retention?{urlencode({'video_id': videos}, doseq=True)}", "admin").status == 400


def test_erased_viewers_leave_every_report_on_people(lake, viewlake):
    viewlake.env |= SETTINGS
    shutil.copytree(lake.lake, viewlake.lake)
    erased = USERS[:10]
    viewlake.run("erase", *(f"--user-id={user}" for user in erased), "--yes")
    refresh(viewlake)
    events = [
        {
            name: value
            for name, value in event.items()
            if fact["viewer"] not in erased or name not in ("user_id", "visitor_id")
        }
        for event, fact in zip(EVENTS, FACTS, strict=True)
    ]
    playbacks = playbacks_of(events, DURATIONS)
    with serving(viewlake) as server:
        assert_answer(server, QUESTIONS["all three"], make_facts(events))
        assert_next(server, playbacks, "sets", "after", ALL_TIME)
        assert_progress(server.rows("viewers?playlist_id=algebra&limit=1000"), playbacks, COURSE)
