"""Measures viewlake beside its peers, and prints tables. A missed target is not a failure; a wrong answer is."""

import argparse
import os
import platform
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import ageing
import bucket
import catalogue
import chart
import consumers
import crawl
import crowd
import explain
import export
import growth
import history_audience
import history_busy
import history_corrections
import history_questions
import hundred_million
import live
import loading
import results
import scale
import serving
import signals
import stats
import topic
from figures import Figure, table
from results import Results
from rig import Rig

Row = Callable[[Rig], Iterator[Figure]]

# Each subject is a heading of docs/performance.md.
SUBJECTS: dict[str, dict[str, Row]] = {
    "Questions": {"stats": stats.beside_peers, "quiet": stats.quiet_videos, "search": catalogue.search},
    "Fixed reports": {"requests": serving.beside_peers, "requests-10x": serving.at_ten_times},
    "Loading": {"ingest": loading.ingest, "refresh": loading.first_refresh, "kafka": topic.measure},
    "Freshness": {
        "upload": catalogue.upload,
        "live": live.measure,
        "midnight": live.at_midnight,
        "refresh-10x": loading.small_refresh,
    },
    "Memory and disk": {"memory": loading.memory},
    "Ten times the input": {"comments": growth.comments, "kinds": growth.other_kinds, "folder": growth.folder},
    "For other programs": {"counts": catalogue.counts, "export": export.measure},
    "A crowd": {"crowd": crowd.measure, "overload": crowd.overload},
    "The queue": {"consumers": consumers.measure},
    "S3": {"bucket": bucket.measure, "idle": bucket.idle_hour},
    "Player signals": {"signals": signals.measure, "stream": signals.long_stream},
    "A long history": {"history": history_questions.measure, "busy": history_busy.measure},
    "Its audience": {"audience": history_audience.measure},
    "Changing its past": {"corrections": history_corrections.measure},
    "A hundred million playbacks": {"hundred-million": hundred_million.measure},
    "Moments and alerts": {"explain": explain.measure},
    "The graph": {"crawl": crawl.measure},
    "An old lake": {"ageing": ageing.measure},
}
ROWS = {name: row for rows in SUBJECTS.values() for name, row in rows.items()}
# It needs far more time and disk than the others.
ONLY_WHEN_NAMED = "hundred-million"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/benchmark/run", description=__doc__)
    rows = f"any of {', '.join(ROWS)} (default: all but {ONLY_WHEN_NAMED})"
    parser.add_argument("rows", nargs="*", metavar="ROW", help=rows)
    parser.add_argument("--playbacks", type=int, default=1_000_000, help="every other size follows (default: 1000000)")
    parser.add_argument("--large", action="store_true", help="compare with ten times --playbacks, instead of a tenth")
    parser.add_argument("--repeats", type=int, default=2, help="runs of a long step, of which the fastest counts")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the logs and lakes here, for the next run")
    parser.add_argument("--prepare", action="store_true", help="only write the logs into --keep; needs no binary")
    parser.add_argument("--json", type=Path, metavar="FILE", help="add the figures to those of other rows in this file")
    parser.add_argument("--docs", type=Path, metavar="FOLDER", help="put the tables and the chart into the pages here")
    args = parser.parse_args()
    if unknown := set(args.rows) - set(ROWS):
        parser.error(f"there is no row {', '.join(sorted(unknown))}; the rows are {', '.join(ROWS)}")
    if args.playbacks < 5000 or args.repeats < 1:
        parser.error("--playbacks must be at least 5000, and --repeats at least 1")
    if args.prepare and not args.keep:
        parser.error("--prepare needs --keep")
    return args


def by_subject(measured: Results) -> Results:
    subjects = {subject: [one for name in rows for one in measured.get(name, [])] for subject, rows in SUBJECTS.items()}
    return {subject: figures for subject, figures in subjects.items() if figures}


def write_docs(folder: Path, measured: Results) -> None:
    subjects = by_subject(measured)
    for subject, figures in subjects.items():
        results.put_table(folder / "performance.md", subject, table(figures))
    (folder / "performance.svg").write_text(chart.svg([one for figures in subjects.values() for one in figures]))
    if needs := scale.table(measured):
        results.put_table(folder / "scale.md", scale.HEADING, needs)


def run_row(name: str, rig: Rig, figures: list[Figure]) -> bool:
    """Says whether it ran to its end. What it measured until then is in `figures` either way."""
    began = time.monotonic()
    try:
        for figure in ROWS[name](rig):
            figures.append(replace(figure, playbacks=rig.playbacks))
            print(" | ".join(filter(None, figure.cells())), file=sys.stderr)
    except Exception:  # noqa: BLE001 - the other rows are still worth having
        traceback.print_exc()
        return False
    finally:
        rig.clear_scratch()
        print(f"{name} took {time.monotonic() - began:.0f} s", file=sys.stderr)
    return True


def main() -> int:
    args = arguments()
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}"
    measured = results.load(args.json) if args.json else {}
    failed = []
    with (
        tempfile.TemporaryDirectory(prefix="viewlake-benchmark-") as temporary,
        closing(Rig(args.keep or Path(temporary), args.playbacks, args.repeats, large=args.large)) as rig,
    ):
        if args.prepare:
            rig.prepare()
            return 0
        for name in args.rows or [name for name in ROWS if name != ONLY_WHEN_NAMED]:
            measured[name] = []
            if not run_row(name, rig, measured[name]):
                failed.append(name)
            if args.json:
                results.save(args.json, measured, machine)
            if args.docs:
                write_docs(args.docs, measured)
    print(f"{args.playbacks:,} playbacks; {machine} at the start\n\n{results.as_markdown(by_subject(measured))}")
    if failed:
        print(f"failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
