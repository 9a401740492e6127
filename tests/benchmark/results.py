"""The figures of each row, which may come from several runs, as JSON and as the tables of a page."""

import json
import re
from dataclasses import asdict
from pathlib import Path

from figures import Figure, table

Results = dict[str, list[Figure]]


def load(path: Path) -> Results:
    rows = json.loads(path.read_text())["rows"] if path.exists() else {}
    return {name: [Figure(**figure) for figure in figures] for name, figures in rows.items()}


def save(path: Path, results: Results, machine: str) -> None:
    rows = {name: [asdict(figure) for figure in figures] for name, figures in results.items()}
    path.write_text(json.dumps({"machine": machine, "rows": rows}, indent=2) + "\n")


def as_markdown(subjects: Results) -> str:
    return "\n\n".join(f"## {subject}\n\n{table(figures)}" for subject, figures in subjects.items())


def put_table(page: Path, heading: str, markdown: str) -> None:
    """Replaces the paragraph that follows the heading."""
    text = page.read_text()
    found = re.search(rf"^## {re.escape(heading)}\n\n((?:.+\n)+)", text, re.MULTILINE)
    if not found:
        raise ValueError(f"{page} has no heading `## {heading}` with a paragraph after it")
    page.write_text(f"{text[: found.start(1)]}{markdown}\n{text[found.end(1) :]}")
