"""The table of docs/scale.md: what a day's events need, worked out from the measured figures."""

import math
import os

from figures import rounded
from results import Results

HEADING = "What a day's events need"
MILLIONS_A_DAY = {"1M a day": 1, "100M a day": 100, "10B a day": 10_000}
PEAK_OVER_MEAN = 3
DOLLARS_PER_GB_MONTH = 0.023
DOLLARS_PER_CORE_MONTH = 30


def table(measured: Results) -> str | None:
    """None until the rows that it needs have run."""
    stored = [figure.value for figure in measured.get("memory", []) if figure.unit == "bytes"]
    if not (stored and measured.get("ingest") and measured.get("refresh")):
        return None
    ingest = measured["ingest"][0]
    core_seconds = (os.cpu_count() or 1) / (ingest.events / 1e6)
    to_ingest = ingest.value * core_seconds
    to_refresh = measured["refresh"][0].value * core_seconds
    event_bytes = sum(stored)

    def needs(millions: int) -> dict[str, float]:
        cores = PEAK_OVER_MEAN * millions * (to_ingest + to_refresh) / 86_400
        gigabytes = 365 * millions * event_bytes / 1000
        return {
            "events a second, at the peak": PEAK_OVER_MEAN * millions * 1e6 / 86_400,
            f"cores busy then, at {rounded(to_ingest + to_refresh)} core-seconds for a million events": cores,
            f"GB added a year, at {rounded(event_bytes)} bytes an event": gigabytes,
            "storage, dollars a month after a year": gigabytes * DOLLARS_PER_GB_MONTH,
            "compute, dollars a month, with at least two cores": max(math.ceil(cores), 2) * DOLLARS_PER_CORE_MONTH,
            "hours to rebuild a year on 16 cores, if it scaled perfectly": 365 * millions * to_refresh / 16 / 3600,
        }

    columns = [needs(millions) for millions in MILLIONS_A_DAY.values()]
    lines = [f"| | {' | '.join(MILLIONS_A_DAY)} |", "|---" * (1 + len(columns)) + "|"]
    lines += [f"| {need} | {' | '.join(rounded(column[need]) for column in columns)} |" for need in columns[0]]
    return "\n".join(lines)
