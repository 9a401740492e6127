"""The rules of docs/players.md in plain Python, and random playbacks to try them on."""

import random
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

Signal = dict[str, Any]

LONGEST_GAP = 300
# Ten minutes before a midnight, so that playbacks cross hours and days.
START_MS = 1_772_495_400_000
STATES = ["playing"] * 8 + ["paused", "seeking", "seeking", "stalled", "stalled", "stalled", "ended", "failed"]


@dataclass
class Outcome:
    views: int = 0
    errors: int = 0
    startup_ms: int | None = None
    stalled: float = 0
    stretches: list[tuple[int, int]] = field(default_factory=list)
    seconds_without_position: float = 0

    @property
    def watched(self) -> float:
        return total(self.stretches) + self.seconds_without_position

    def times_played(self) -> Counter[int]:
        return Counter(second for start, end in self.stretches for second in range(start, end))


def total(stretches: list[tuple[int, int]]) -> int:
    return sum(end - start for start, end in stretches)


def elapsed(signal: Signal, following: Signal) -> float:
    return (following["timestamp"] - signal["timestamp"]) / 1000


def add_watch_time(outcome: Outcome, signals: list[Signal]) -> None:
    if lists := [signal["played"] for signal in signals if "played" in signal]:
        outcome.stretches = max(lists, key=total)
        return
    rate = 1
    for signal, following in pairwise(signals):
        rate = signal.get("playback_rate", rate)
        if signal["state"] != "playing":
            continue
        seconds = elapsed(signal, following)
        start = signal.get("seconds_offset")
        end = following.get("seconds_offset")
        if start is None or end is None:
            if seconds <= LONGEST_GAP:
                outcome.seconds_without_position += seconds * rate
        elif 0 < end - start <= max(rate, 2) * seconds + 2:
            outcome.stretches.append((start, end))


def outcome_of(signals: list[Signal]) -> Outcome:
    """Of one playback's signals, each given once."""
    signals = sorted(signals, key=lambda signal: (signal["timestamp"], signal["sequence"]))
    states = [signal["state"] for signal in signals]
    outcome = Outcome(errors=int("failed" in states))
    add_watch_time(outcome, signals)
    outcome.views = int("playing" in states or bool(outcome.stretches))
    if outcome.views and states[0] == "starting":
        beginnings = [signal for signal in signals if signal["state"] == "playing"]
        beginnings += [signal for signal in signals if "played" in signal]
        outcome.startup_ms = beginnings[0]["timestamp"] - signals[0]["timestamp"]
    if "playing" not in states:
        return outcome

    first = states.index("playing")
    for index in range(first + 1, len(signals) - 1):
        seconds = elapsed(signals[index], signals[index + 1])
        if states[index] == "stalled" and states[index - 1] != "seeking" and seconds <= LONGEST_GAP:
            outcome.stalled += seconds
    return outcome


def random_playback(chance: random.Random, name: str) -> list[Signal]:
    """Its gaps and jumps fall on, and to each side of, the limits in the rules."""
    share_with_playhead = chance.choice([0, 0.7, 1, 1])
    lists_stretches = chance.random() < 0.2
    timestamp = START_MS + chance.randrange(600) * 1000
    playhead = 0
    played: list[tuple[int, int]] = []
    signals = []
    for sequence in range(chance.choice([1, 2, 3, 10, 20, 30])):
        state = "starting" if sequence == 0 and chance.random() < 0.6 else chance.choice(STATES)
        signal: Signal = {"type": "player", "playback_id": name, "video_id": name, "state": state}
        signal |= {"timestamp": timestamp, "sequence": sequence}
        if chance.random() < share_with_playhead:
            signal["seconds_offset"] = playhead
        if chance.random() < 0.2:
            signal["playback_rate"] = chance.choice([0.5, 1, 2, 4])
        if lists_stretches and state != "starting" and chance.random() < 0.4:
            played = [*played, (playhead, playhead + chance.randint(1, 20))]
            signal["played"] = played
        signals.append(signal)

        seconds = chance.choice([0, 0.5, 1, 4, 10, 10, 10, 30, LONGEST_GAP, LONGEST_GAP + 1])
        timestamp += int(seconds * 1000)
        near = min(int(seconds), 30)
        playhead = max(0, playhead + chance.choice([0, near, near, 2 * near + 2, 2 * near + 3, 4 * near, -15]))
    return signals
