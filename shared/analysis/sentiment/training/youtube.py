"""Real YouTube comments, model-labelled. The labels are kept here by hash; the texts stay with their sources."""

import csv
import hashlib
import html
import re
from pathlib import Path
from typing import Literal

from corpus import LABELS, Example


def table(path: Path, delimiter: str) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        return list(csv.DictReader(file, delimiter=delimiter, restval=""))


def clean(text: str) -> str:
    """Undo the markup and escapes that the sources' scrapers left in."""
    return " ".join(html.unescape(re.sub(r"</?(?:br|a|b|i)\b[^>]*>|\\n|\ufeff", " ", text)).split())


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def load(data: Path, split: Literal["train", "validation"]) -> list[Example]:
    """No video has comments in both splits."""
    here = Path(__file__).parent
    texts = {}
    for source in table(here / "youtube_sources.tsv", "\t"):
        for row in table(data / "comments" / f"{source['name']}.csv", ","):
            text = clean(row[source["column"]])
            texts[digest(text)] = text
    rows = (row for row in table(here / "youtube_labels.tsv", "\t") if row["split"] == split)
    return [Example(texts[row["hash"]], LABELS.index(row["label"]), "youtube") for row in rows]
