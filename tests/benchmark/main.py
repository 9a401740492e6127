"""Measures viewlake beside its peers, and prints a table. A missed target is not a failure; a wrong answer is."""

import argparse
import json
import os
import platform
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path

import ageing
import bucket
import chart
import crawl
import live
import loading
import serving
import topic
from figures import Figure, table
from rig import Rig

ROWS: dict[str, Callable[[Rig], Iterator[Figure]]] = {
    "ingest": loading.ingest,
    "refresh": loading.first_refresh,
    "memory": loading.memory,
    "requests": serving.beside_peers,
    "requests-10x": serving.at_ten_times,
    "refresh-10x": loading.small_refresh,
    "live": live.measure,
    "kafka": topic.measure,
    "bucket": bucket.measure,
    "crawl": crawl.measure,
    "ageing": ageing.measure,
}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/benchmark/run", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)} (default: all)")
    parser.add_argument("--events", type=int, default=5_000_000, help="every other size follows (default: 5000000)")
    parser.add_argument("--large", action="store_true", help="compare with ten times --events, instead of a tenth")
    parser.add_argument("--repeats", type=int, default=2, help="runs of a long step, of which the fastest counts")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the figures here")
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw the comparisons with peers, as SVG")
    args = parser.parse_args()
    if unknown := set(args.rows) - set(ROWS):
        parser.error(f"there is no row {', '.join(sorted(unknown))}; the rows are {', '.join(ROWS)}")
    if args.events < 10_000 or args.repeats < 1:
        parser.error("--events must be at least 10000, and --repeats at least 1")
    return args


def main() -> int:
    args = arguments()
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}"
    figures: list[Figure] = []
    failed = []
    with tempfile.TemporaryDirectory(prefix="viewlake-benchmark-") as folder:
        rig = Rig(Path(folder), args.events, args.large, args.repeats)
        for name in args.rows or ROWS:
            began = time.monotonic()
            try:
                for figure in ROWS[name](rig):
                    figures.append(figure)
                    print(figure.row(), file=sys.stderr)
            except Exception:  # noqa: BLE001 - the other rows are still worth having
                traceback.print_exc()
                failed.append(name)
            print(f"{name} took {time.monotonic() - began:.0f} s", file=sys.stderr)
            if args.json:
                found = {
                    "machine": machine,
                    "events": args.events,
                    "failed": failed,
                    "figures": [*map(asdict, figures)],
                }
                args.json.write_text(json.dumps(found, indent=2) + "\n")
            if args.chart:
                args.chart.write_text(chart.svg(figures))
    print(f"{args.events:,} events; {machine} at the start\n\n{table(figures)}")
    if failed:
        print(f"failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
