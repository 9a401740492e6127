"""DuckDB with a row for each playback of a history, joined to the catalogue and in order of time."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from asking import Answer
from history import CATALOGUE, PLAYBACKS
from peers import AGE_GROUP, AUDIENCE, CONTENT, DuckDB
from rig import Rig, timed
from stats_sql import Question

DIMENSIONS = [*CONTENT, *AUDIENCE]
MEASURED = ["type", "timestamp", "user_id", "duration", "startup_ms", "watched", "stalled"]


class HistoryPeer(DuckDB):
    def answer_sql(self, sql: str) -> Answer:
        """Turning the rows into Python's values is not timed."""
        seconds = timed(lambda: self.rows(f"create or replace temp table answer as {sql}"))
        return Answer(self.rows("from answer"), seconds)

    def answer(self, question: Question, source: str = "events") -> Answer:
        """Nor is making the zone's calendar."""
        if calendar := question.calendar():
            self.rows(f"create or replace temp table calendar as {calendar}")
        return self.answer_sql(question.sql(self, source, has_calendar=bool(calendar)))


def joined(part: Path, columns: list[str]) -> str:
    """SQL for one file of playbacks."""
    return f"""
        select {", ".join(columns)}
        from (
            select * replace (coalesce(referrer, 'unknown') as referrer), user_country as country,
                {AGE_GROUP} as age_group, seconds as watched, 0 as stalled
            from '{part}'
        ) join (select * exclude (type, timestamp) from '{part.with_name(CATALOGUE)}') using (video_id)
        order by timestamp"""


@contextmanager
def open_peer(rig: Rig, files: Path, dimensions: list[str] = DIMENSIONS) -> Iterator[HistoryPeer]:
    """It is deleted afterwards."""
    folder = Path(tempfile.mkdtemp(dir=rig.scratch))
    parts = [joined(part, MEASURED + dimensions) for part in sorted(files.glob(PLAYBACKS))]
    with closing(HistoryPeer(parts, folder)) as peer:
        yield peer
    shutil.rmtree(folder)
