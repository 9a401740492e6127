"""Another implementation of Delta Lake reads the lake's tables."""

from collections import Counter

from harness import unavailable
from samples import AS_OF, events

# Columns that JSON and Arrow give the same Python values for.
PLAIN = ("string", "large_string", "string_view", "int64", "double", "bool")


def assert_same_rows(viewlake, tables):
    try:
        from deltalake import DeltaTable
    except ImportError:
        unavailable("deltalake is not installed")
    for log in viewlake.lake.glob("*/*/_delta_log"):
        name, theirs = ".".join(log.parts[-3:-1]), DeltaTable(log.parent).to_pyarrow_table(engine="datafusion")
        if name in tables:
            plain = [field.name for field in theirs.schema if str(field.type) in PLAIN]
            ours = viewlake.sql(f"select * from {name}")
            assert ours and list(ours[0]) == theirs.column_names
            rows = [
                Counter(tuple(row[field] for field in plain) for row in side) for side in (ours, theirs.to_pylist())
            ]
            assert rows[0] == rows[1], name
            tables = tables - {name}
    assert not tables


def test_deltalake_reads_each_layer_before_and_after_upkeep(viewlake):
    tables = {"bronze.events", "silver.seen", "gold.facts", "gold.history", "gold.videos", "gold.sentiment"}
    for seed in range(12):
        viewlake.ingest(events(20, seed))
        if seed in (5, 11):
            viewlake.run("refresh", "--as-of", AS_OF, "--no-sentiment")
    assert_same_rows(viewlake, tables)
    planned = viewlake.rows("upkeep", "--dry-run")
    assert planned and viewlake.rows("upkeep", "--dry-run") == planned
    viewlake.run("upkeep")
    assert_same_rows(viewlake, tables)
