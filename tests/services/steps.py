"""Short steps for tests that write a file, ingest it and read a report."""

from typing import Any

from harness import Viewlake

Rows = list[dict[str, Any]]


def write(viewlake: Viewlake, name: str, content: str | bytes) -> str:
    path = viewlake.folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def ingest(viewlake: Viewlake, content: str | bytes, *flags: str, name: str = "input") -> str:
    """Gives all that the command printed."""
    done = viewlake.run("ingest", write(viewlake, name, content), *flags)
    return done.stdout + done.stderr


def refusal(viewlake: Viewlake, content: str | bytes, *flags: str, name: str = "input") -> str:
    """The error of an ingest that must fail and store nothing."""
    done = viewlake.run("ingest", write(viewlake, name, content), *flags, check=False)
    assert done.returncode in (1, 2), done.stdout + done.stderr
    assert not any(row["rows"] for row in viewlake.rows("ingests"))
    return done.stderr


def refresh(viewlake: Viewlake) -> None:
    viewlake.run("refresh", "--as-of", "latest", "--no-sentiment")


def stored(viewlake: Viewlake, *columns: str, where: str = "true") -> list[tuple[Any, ...]]:
    """Columns of bronze, in their order. It needs no refresh."""
    names = ", ".join(columns)
    rows = viewlake.sql(f"select {names} from bronze.events where {where} order by {names}")
    return [tuple(row.values()) for row in rows]


def totals(viewlake: Viewlake, metrics: str, **params: str) -> tuple[Any, ...]:
    (row,) = viewlake.query("stats", metrics=metrics, **params)
    return tuple(row[metric] for metric in metrics.split(","))


def views_by(viewlake: Viewlake, dimension: str, **params: str) -> dict[Any, int]:
    """The groups that have views."""
    rows = viewlake.query("stats", by=dimension, **params)
    return {row[dimension]: row["views_count"] for row in rows if row["views_count"]}
