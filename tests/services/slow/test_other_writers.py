"""Another Delta writer, delta-rs, changes the lake's tables.

Either every answer stays right, or the next step says what happened and `rebuild` mends it.
"""

import json
import shutil
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from deltalake import DeltaTable, Field, write_deltalake
from harness import http, ndjson
from samples import shared_viewlake
from tally import COUNTS, START, expected, make_events

REFRESH = ("refresh", "--as-of", "latest", "--no-sentiment")
LAYERS = ("bronze", "silver", "gold")
CATALOGUE = [{"type": "video", "video_id": f"v{n}", "channel_id": f"c{n % 2}", "title": f"Film {n}"} for n in range(4)]
# Two ingests share the repeated event. The last batch is not yet refreshed when the other writer comes.
REPEATED = {"type": "view", "video_id": "v0", "user_id": "twice", "event_id": "twice", "timestamp": START}
BATCHES = [make_events(f"batch {number}", 40) for number in range(3)]
EVENTS = [REPEATED, *BATCHES[0], *BATCHES[1], *BATCHES[2]]
LATER = make_events("later", 20)
APPENDED = {"type": "view", "video_id": "v1", "user_id": "outsider", "timestamp": START}
LONGEST_MESSAGE = 600


def optimize(table: Path) -> None:
    DeltaTable(table).optimize.compact()


def z_order(table: Path) -> None:
    """Unlike a compaction, it rewrites a table of one file too, and in another order."""
    opened = DeltaTable(table)
    if opened.file_uris():
        opened.optimize.z_order([field.name for field in opened.schema().fields[-2:]])


def vacuum(table: Path) -> None:
    DeltaTable(table).vacuum(retention_hours=0, enforce_retention_duration=False, dry_run=False, full=True)


def z_order_and_vacuum(table: Path) -> None:
    z_order(table)
    vacuum(table)


def checkpoint(table: Path) -> Path:
    """The log before the checkpoint is removed, as it is when it expires."""
    opened = DeltaTable(table)
    opened.create_checkpoint()
    name = f"{opened.version():020}"
    for file in (table / "_delta_log").glob("0*"):
        if file.name < name:
            file.unlink()
    return table / "_delta_log" / f"{name}.checkpoint.parquet"


def checkpoint_in_parts(table: Path) -> None:
    """delta-rs writes one part. Spark writes several, so the file is cut in two here."""
    whole = checkpoint(table)
    actions = pq.read_table(whole)
    half = len(actions) // 2
    for number, part in enumerate([actions[:half], actions[half:]], start=1):
        pq.write_table(part, whole.with_suffix(f".{number:010}.{2:010}.parquet"))
    whole.unlink()
    hint = {"version": int(whole.name[:20]), "size": len(actions), "parts": 2}
    (whole.parent / "_last_checkpoint").write_text(json.dumps(hint))
    assert DeltaTable(table).version() == hint["version"]


def add_column(table: Path) -> None:
    DeltaTable(table).alter.add_columns([Field("reviewed", "integer")])


def change_data_feed(table: Path) -> None:
    """Raises the writer's protocol to 4."""
    DeltaTable(table).alter.set_table_properties({"delta.enableChangeDataFeed": "true"})


def deletion_vectors(table: Path) -> None:
    """Raises the reader's protocol to 3, though no file has a vector yet."""
    DeltaTable(table).alter.set_table_properties({"delta.enableDeletionVectors": "true"})


def append(table: Path) -> None:
    """An event with only the documented columns, or a second copy of a derived table's rows."""
    rows = DeltaTable(table).to_pyarrow_table(engine="datafusion")
    if table.parent.name == "bronze":
        event = APPENDED | {"timestamp": datetime.fromtimestamp(APPENDED["timestamp"], UTC)}
        rows = pa.Table.from_pylist([event], rows.schema)
    if len(rows):
        write_deltalake(table, rows, mode="append")


def delete(table: Path) -> None:
    """One video's views from bronze, or all rows from a derived table."""
    DeltaTable(table).delete("video_id = 'v1' and type = 'view'" if table.parent.name == "bronze" else None)


def remove_folder(table: Path) -> None:
    shutil.rmtree(table)


OPERATIONS = [optimize, z_order, vacuum, z_order_and_vacuum, checkpoint, checkpoint_in_parts]
OPERATIONS += [add_column, change_data_feed, deletion_vectors, append, delete]
CASES = [(layer, operation) for layer in LAYERS for operation in OPERATIONS]
CASES += [("silver", remove_folder), ("gold", remove_folder)]


def tables(lake: Path, layer: str) -> list[Path]:
    found = [log.parent for log in sorted(lake.glob(f"{layer}/*/_delta_log"))]
    assert found
    return [lake / "bronze/events"] if layer == "bronze" else found


def left_in_bronze(layer: str, operation: Callable[[Path], object]) -> list[dict]:
    if layer == "bronze" and operation is append:
        return [*EVENTS, APPENDED]
    if layer == "bronze" and operation is delete:
        return [event for event in EVENTS if (event["video_id"], event["type"]) != ("v1", "view")]
    return EVENTS


def served(viewlake) -> list[dict] | None:
    """Each video's counts by three reports, which are read in different ways. None if a reader refuses."""
    with viewlake.serve("--no-schedule") as url:
        top = http(f"{url}/delta/top_watched_videos")
        stats = http(f"{url}/delta/stats?by=video_id&from=2026-01-01&to=2026-01-03&metrics={','.join(COUNTS)}")
        histories = {f"v{n}": http(f"{url}/delta/video_history?video_id=v{n}") for n in range(4)}
    if any(reply.status != 200 for reply in [top, stats, *histories.values()]):
        return None
    listed = [{row["video_id"]: {name: row[name] for name in COUNTS} for row in reply.json()} for reply in (top, stats)]
    looked_up = {video: {name: reply.json()[-1][name] for name in COUNTS} for video, reply in histories.items()}
    return [*listed, looked_up]


def right(events: list[dict]) -> list[dict]:
    totals = expected(events)
    return [{video: counts for video, counts in totals.items() if counts["views_count"]}, totals, totals]


def succeeds(viewlake, layer: str, *command: str) -> bool:
    """A step that fails must name the table's layer and the way out, in a few lines."""
    done = viewlake.run(*command, check=False)
    if done.returncode:
        message = done.stderr.strip().splitlines()[-1]
        assert done.returncode == 1 and len(message) < LONGEST_MESSAGE, done.stderr
        assert "rebuild" in done.stderr and (layer in done.stderr or command[0] == "verify"), done.stderr
    return done.returncode == 0


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    with shared_viewlake(tmp_path_factory) as viewlake:
        viewlake.ingest([*CATALOGUE, REPEATED, *BATCHES[0]])
        viewlake.run(*REFRESH)
        viewlake.ingest([REPEATED, *BATCHES[1]])
        viewlake.run(*REFRESH)
        viewlake.ingest(BATCHES[2])
        yield viewlake.lake


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory, prepared):
    with shared_viewlake(tmp_path_factory) as viewlake:
        shutil.copytree(prepared, viewlake.lake)
        viewlake.run(*REFRESH)
        yield viewlake.lake


@pytest.mark.parametrize(("layer", "operation"), CASES)
def test_all_stays_right_or_the_next_step_says_so_and_rebuild_mends_it(viewlake, prepared, layer, operation):
    shutil.copytree(prepared, viewlake.lake)
    for table in tables(viewlake.lake, layer):
        operation(table)
    events = left_in_bronze(layer, operation)

    published = right([REPEATED, *BATCHES[0], *BATCHES[1]])
    answers = served(viewlake)
    assert answers in (published, None), "before any step"
    if answers is None:
        assert not succeeds(viewlake, layer, "verify"), "`verify` agrees with what readers cannot read"

    # Bronze takes events whatever has been done to it or to the tables after it.
    viewlake.ingest([REPEATED, *LATER])
    if not succeeds(viewlake, layer, *REFRESH):
        viewlake.run("rebuild")
    assert served(viewlake) == right(events + LATER)
    viewlake.run("verify")


def test_a_rebuild_reads_bronze_files_that_another_writer_has_compacted(viewlake, prepared):
    """Such files have statistics, by which a filter that is pushed too far can skip them."""
    shutil.copytree(prepared, viewlake.lake)
    optimize(viewlake.lake / "bronze/events")
    viewlake.run("rebuild")
    assert served(viewlake) == right(EVENTS)


@pytest.mark.parametrize("operation", [z_order, delete, remove_folder])
def test_a_refresh_with_no_new_events_does_not_publish_or_overlook_changed_gold(viewlake, refreshed, operation):
    shutil.copytree(refreshed, viewlake.lake)
    for table in tables(viewlake.lake, "gold"):
        operation(table)
    steps = [succeeds(viewlake, "gold", *command) for command in (["upkeep"], REFRESH)]
    if not all(steps):
        viewlake.run("rebuild")
    assert served(viewlake) == right(EVENTS)
    assert viewlake.sql("select count(*) as videos from gold.videos") == [{"videos": len(CATALOGUE)}]


@pytest.mark.parametrize("operation", [z_order_and_vacuum, checkpoint, checkpoint_in_parts])
def test_a_file_or_a_keyed_post_that_comes_again_still_adds_nothing(viewlake, operation):
    def send_both():
        viewlake.run("ingest", "events.ndjson")
        with viewlake.serve("--no-schedule") as url:
            assert http(f"{url}/events", ndjson(BATCHES[1]), {"Idempotency-Key": "once"}).status == 200

    (viewlake.folder / "events.ndjson").write_text(ndjson(BATCHES[0]))
    send_both()
    operation(viewlake.lake / "bronze/events")
    send_both()
    assert viewlake.sql("select count(*) as events from bronze.events") == [{"events": len(BATCHES[0] + BATCHES[1])}]


def test_an_ingest_keeps_a_column_and_a_property_that_another_writer_gave_bronze(viewlake):
    table = viewlake.lake / "bronze/events"
    viewlake.ingest(BATCHES[0])
    DeltaTable(table).alter.add_columns([Field("reviewer", "string")])
    DeltaTable(table).alter.set_table_properties({"delta.logRetentionDuration": "interval 90 days"})
    DeltaTable(table).update({"reviewer": "'first'"})
    viewlake.ingest(BATCHES[1])
    viewlake.run("upkeep")
    reviewers = DeltaTable(table).to_pyarrow_table(engine="datafusion")["reviewer"].to_pylist()
    assert reviewers.count("first") == len(BATCHES[0])
    assert DeltaTable(table).metadata().configuration["delta.logRetentionDuration"] == "interval 90 days"
