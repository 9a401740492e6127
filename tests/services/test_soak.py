"""Kills, races, replays and a failing store, at random: the totals must come out exact.

A seed fixes the events and the plan, though not how the processes interleave. Even seeds keep the lake in S3, behind a
proxy that fails requests and loses replies; odd seeds keep it in a folder.

    VIEWLAKE_TEST_SOAK_RUNS=50 VIEWLAKE_TEST_SOAK_SEED=100 tests/run-services tests/services/test_soak.py
"""

import os
import random
import subprocess
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPException

import pytest
from harness import PATIENCE, Reply, eventually, http, ndjson
from tally import COUNTS, assert_exact, expected, make_events, stored

RUNS = int(os.environ.get("VIEWLAKE_TEST_SOAK_RUNS", "2"))
FIRST_SEED = int(os.environ.get("VIEWLAKE_TEST_SOAK_SEED", "0"))
ROUNDS = int(os.environ.get("VIEWLAKE_TEST_SOAK_ROUNDS", "6"))
DEVICES = ["desktop", "mobile", "tv"]
BAD_LINE = "{not json\n"
STEPS = [["refresh", "--no-sentiment"], ["refresh", "--no-sentiment"], ["upkeep"], ["rebuild"]]


def assert_stats_match_the_history(viewlake):
    """Holds whatever was published, so it needs no list of the events that have landed."""
    history = viewlake.query("platform_history")[-1]
    by_device = viewlake.query("stats", metrics=",".join(COUNTS), by="day,device")
    assert {name: sum(row[name] for row in by_device) for name in COUNTS} == {name: history[name] for name in COUNTS}


def assert_stats_exact(viewlake, events):
    groups = defaultdict(list)
    for event in events:
        groups[time.strftime("%Y-%m-%d", time.gmtime(event["timestamp"])), event["device"]].append(event)
    wanted = {}
    for (day, device), group in groups.items():
        viewers = Counter(event["video_id"] for event in group if event["type"] in ("view", "watch"))
        for video, counts in expected(group).items():
            if any(counts.values()):
                wanted[video, day, device] = counts | {"viewers_count": viewers[video]}
    metrics = [*COUNTS, "viewers_count"]
    rows = viewlake.query("stats", metrics=",".join(metrics), by="video_id,day,device")
    assert {
        (row["video_id"], row["day"], row["device"]): {name: row[name] for name in metrics} for row in rows
    } == wanted


class Faults:
    """For `S3.behind`."""

    def __init__(self, seed, happened):
        self.chance, self.happened = random.Random(seed), happened

    def __call__(self, request, forward):
        luck, failure = self.chance.random(), self.chance.choice([None, Reply(500, {}, b""), Reply(503, {}, b"")])
        if luck < 0.02:
            self.happened["failed requests"] += 1
            return failure
        reply = forward(request)
        if request.method == "PUT" and luck < 0.1:
            self.happened["lost replies"] += 1
            return failure
        return reply


class Soak:
    def __init__(self, seed, viewlake, kafka):
        self.seed, self.chance, self.viewlake, self.kafka = seed, random.Random(seed), viewlake, kafka
        # The settings of whatever is being tormented. Checks go to the store directly.
        self.env = {}
        self.happened, self.durations = Counter(), {}
        self.events, self.bad_lines, self.files, self.mistakes = [], 0, [], []
        self.posts, self.answered = {}, set()
        self.server, self.consumers = None, [None, None]

    def new_events(self, name):
        events = make_events(f"{self.seed} {name}", self.chance.randrange(1, 30))
        return [event | {"device": self.chance.choice(DEVICES)} for event in events]

    def write_file(self, name):
        events = self.new_events(name)
        (self.viewlake.folder / name).write_text(ndjson(events) + BAD_LINE)
        return events

    def keep(self, events):
        self.events += events
        self.bad_lines += 1

    def send_messages(self, name):
        messages = self.new_events(f"messages-{name}")
        self.keep(messages)
        self.kafka.send(self.kafka.topic, ndjson(messages) + BAD_LINE)

    def command(self, args, kill_at):
        """`kill_at` is a share of the time that the command last took, so that a kill lands inside it at any speed."""
        began, process = time.monotonic(), self.viewlake.start(*args, env=self.env)
        try:
            process.wait(PATIENCE if kill_at is None else kill_at * self.durations.get(args[0], 1))
        except subprocess.TimeoutExpired:
            assert kill_at is not None, f"{args} hangs"
            process.end()
            self.happened[f"killed {args[0]}"] += 1
            return
        self.durations[args[0]] = time.monotonic() - began
        if process.returncode == 1 and ("HTTP error" in process.log or "there is no ingest" in process.log):
            self.happened[f"failed {args[0]}"] += 1
        else:
            process.finish()

    def post(self, url, name):
        headers = {"Idempotency-Key": name} if name.startswith("keyed") else {}
        try:
            reply = http(f"{url}/events", ndjson(self.posts[name]), headers)
        except (OSError, HTTPException):
            return
        assert reply.status == 200 or (self.env and reply.status >= 500), reply
        if reply.status == 200:
            self.answered.add(name)

    def kill_later(self, process, seconds):
        time.sleep(seconds)
        assert process.poll() is None or "HTTP error" in process.log, process.log
        process.end()
        self.happened[f"killed {process.args[1]}"] += 1

    def start_services(self):
        if not self.server or self.server.poll() is not None:
            env = self.env | {"VIEWLAKE_KAFKA_BROKERS": None}
            self.server = self.viewlake.start("serve", "--listen", "127.0.0.1:0", "--no-schedule", env=env)
        for place, consumer in enumerate(self.consumers):
            # Under another group's name, a consumer reads the same records at the same time.
            group = f"{self.kafka.topic}-{self.chance.randrange(3)}"
            if not consumer or consumer.poll() is not None:
                assert not consumer or consumer.returncode == -9 or "HTTP error" in consumer.log, consumer.log
                self.consumers[place] = self.viewlake.start("consume", "--group", group, env=self.env)

    def plan_commands(self, number):
        chance = self.chance
        self.files.append(f"file-{number}.ndjson")
        self.keep(self.write_file(self.files[-1]))
        commands = [["ingest", self.files[-1]], ["ingest", chance.choice(self.files[-2:])], *chance.sample(STEPS, 2)]
        if self.mistakes and chance.random() < 0.7:
            commands += [["retract", chance.choice(self.mistakes[-2:]), "--yes"]]
        if number % 4 == 1:
            name = f"mistake-{number}.ndjson"
            self.write_file(name)
            self.viewlake.run("ingest", name)
            self.mistakes += [row["ingest_id"] for row in self.viewlake.rows("ingests") if name in row["origin"]]
        return [(args, chance.random() if chance.random() < 0.5 else None) for args in commands]

    def round(self, number, pool):
        chance = self.chance
        self.start_services()
        url, commands = self.server.url(), self.plan_commands(number)
        posts = [f"{kind}-{number}-{n}" for kind in ("keyed", "plain") for n in range(2)]
        self.posts |= {name: self.new_events(name) for name in posts}
        posts += chance.choices([name for name in self.posts if name.startswith("keyed")], k=2)

        jobs = [pool.submit(self.command, *command) for command in commands]
        jobs += [pool.submit(self.post, url, name) for name in posts]
        if chance.random() < 0.4:
            jobs += [pool.submit(self.kill_later, self.server, chance.random() * self.durations.get("ingest", 0.2))]
        self.send_messages(number)
        if chance.random() < 0.5:
            jobs += [pool.submit(self.kill_later, chance.choice(self.consumers), chance.random() * 0.8)]
        for job in jobs:
            job.result()
        # Whatever was last published is whole, even before anything is run again.
        if self.viewlake.rows("status")["layers"][-1]["as_of"]:
            self.viewlake.run("verify")
            assert_stats_match_the_history(self.viewlake)

    def torment(self):
        # A group takes seconds to form, and the first rounds should not be over by then.
        self.start_services()
        self.send_messages("first")
        eventually(lambda: stored(self.viewlake), "the consumers to begin", pause=0.5)
        with ThreadPoolExecutor(16) as pool:
            for number in range(ROUNDS):
                self.round(number, pool)
                if number % 4 == 3 and self.viewlake.lake.exists():
                    # So that upkeep has files and log entries to delete.
                    self.kill_services()
                    self.viewlake.age_lake(hours=2)
        self.kill_services()

    def kill_services(self):
        for process in [self.server, *self.consumers]:
            process.end()

    def settle(self):
        """Does once more, undisturbed, only what a user would have to: whatever was not known to have finished."""
        viewlake, found = self.viewlake, set(stored(self.viewlake))
        self.env = {}
        with viewlake.serve("--no-schedule", env={"VIEWLAKE_KAFKA_BROKERS": None}) as url:
            for name, events in self.posts.items():
                is_there = {event["user_id"] in found for event in events}
                assert is_there == {True} or (name not in self.answered and is_there == {False}), name
                if name.startswith("keyed"):
                    self.post(url, name)
                if name.startswith("keyed") or True in is_there:
                    self.events += events
        viewlake.run("ingest", *self.files)
        viewlake.run("consume", "--until-idle")
        for ingest in viewlake.rows("ingests"):
            if ingest["ingest_id"] in self.mistakes:
                viewlake.run("retract", ingest["ingest_id"], "--yes")


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + RUNS))
def test_no_kill_race_or_replay_changes_a_total(viewlake, kafka, s3, seed):
    soak = Soak(seed, viewlake, kafka)
    if seed % 2:
        soak.torment()
    else:
        viewlake.env |= s3.new_lake()
        with s3.behind(Faults(seed, soak.happened)) as soak.env:
            soak.torment()
    soak.happened["messages stored under fire"] = sum("messages" in user for user in stored(viewlake))
    soak.settle()
    assert_exact(viewlake, soak.events)
    assert_stats_exact(viewlake, soak.events)
    # Upkeep merges the runs that the rounds have left.
    viewlake.run("upkeep")
    assert_stats_exact(viewlake, soak.events)
    assert viewlake.sql("select count(*) as count from bronze.rejects") == [{"count": soak.bad_lines}]
    print(f"seed {seed}: {len(soak.events)} events; {dict(sorted(soak.happened.items()))}")
