"""Generated questions for `stats`, each with SQL that both DuckDB and ClickHouse read."""

import random
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from peers import AUDIENCE, CONTENT, Peer
from workload import DAY

VIEWS = "countIf(type = 'view')"
COUNTS = {
    "likes_count": "countIf(type = 'like') - countIf(type = 'unlike')",
    "comments_count": "countIf(type = 'comment')",
    "shares_count": "countIf(type = 'share')",
    "errors_count": "countIf(type = 'error')",
    "subscribers_gained": "countIf(type = 'subscribe')",
    "subscribers_lost": "countIf(type = 'unsubscribe')",
    "viewers_count": "count(distinct if(type in ('view', 'watch'), user_id, null))",
}
LEADS = {"views_count": VIEWS, "minutes_count": "sum(watched) / 60"}
MEANS = {
    "mean_view_seconds": f"sum(watched) / nullif({VIEWS}, 0)",
    "mean_view_ratio": "sum(watched) / nullif(sumIf(duration, type = 'view'), 0)",
    "stall_ratio": "sum(stalled) / nullif(sum(stalled) + sum(watched), 0)",
}
QUANTILES = {"startup_ms_median": 0.5, "startup_ms_p95": 0.95}
TIMES = ["hour", "day", "week", "month", "hour_of_day", "weekday"]
ZONES = ["UTC", "America/Los_Angeles", "Europe/Paris", "Asia/Kolkata", "Asia/Kathmandu", "Australia/Adelaide"]
EPOCH = date(1970, 1, 1)
QUARTER = 900


@dataclass(frozen=True)
class Question:
    """Its rows come in falling order of the first metric, unless it is by one step of time alone."""

    metrics: list[str]
    by: list[str]
    first: date
    last: date
    zone: ZoneInfo
    filters: dict[str, list[str]]
    limit: int

    def path(self) -> str:
        asked: dict[str, Any] = {"metrics": ",".join(self.metrics), "from": self.first, "to": self.last}
        if self.by:
            asked["by"] = ",".join(self.by)
        if len(self.by) > 1:
            asked["sort"] = f"-{self.metrics[0]}"
        return "stats?" + urlencode(asked | {"timezone": self.zone.key, "limit": self.limit} | self.filters, doseq=True)

    def calendar(self) -> str | None:
        """SQL for the question's dimensions of time, if it has any, in each quarter of an hour of its range."""
        columns = [f"{self._time(name)} as {name}" for name in self.by if name in TIMES]
        quarters = f"range({self._span().start}, {self._span().stop}, {QUARTER}) as quarters(timestamp)"
        return f"select timestamp // {QUARTER} as quarter, {', '.join(columns)} from {quarters}" if columns else None

    def sql(self, peer: Peer, source: str = "events", *, has_calendar: bool = False) -> str:
        """With `has_calendar`, local times come from a table `calendar`, and are not worked out for each event."""
        formulas = LEADS | COUNTS | MEANS
        formulas |= {name: peer.quantile("startup_ms", level) for name, level in QUANTILES.items()}
        columns = [self._time(name) if name in TIMES and not has_calendar else name for name in self.by]
        columns += [f"{formulas[name]} as {name}" for name in self.metrics]
        conditions = [f"timestamp >= {self._span().start}", f"timestamp < {self._span().stop}"]
        for name, values in self.filters.items():
            relation = "not in" if name.startswith("not.") else "in"
            conditions.append(f"{name.removeprefix('not.')} {relation} ({', '.join(map(repr, values))})")
        if has_calendar:
            source += f" join calendar on timestamp // {QUARTER} = quarter"
        sql = f"select {', '.join(columns)} from {source} where {' and '.join(conditions)}"
        if not self.by:
            return sql
        groups = ", ".join(str(place + 1) for place in range(len(self.by)))
        has_value = " or ".join(f"{name} <> 0" for name in self.metrics)
        return f"{sql} group by {groups} having {has_value} order by {self.metrics[0]} desc limit {self.limit}"

    def key(self, row: dict[str, Any]) -> tuple[Any, ...]:
        """A reply's dimensions as the SQL gives them: an hour in Unix seconds, and a date in days since 1970."""

        def value(name: str) -> Any:
            if name == "hour":
                return int(datetime.fromisoformat(row[name]).timestamp())
            is_date = name in ("day", "week", "month", "cohort") and row[name]
            return (date.fromisoformat(row[name]) - EPOCH).days if is_date else row[name]

        return tuple(map(value, self.by))

    def _span(self) -> range:
        midnights = [datetime.combine(day, time(), self.zone) for day in (self.first, self.last + timedelta(1))]
        return range(*(int(midnight.timestamp()) for midnight in midnights))

    def _offset(self) -> str:
        """The zone's offset as whole numbers, which is far cheaper for a peer than its own time zone functions."""

        def at(moment: int) -> int:
            return int((datetime.fromtimestamp(moment, self.zone).utcoffset() or timedelta()).total_seconds())

        span = self._span()
        sql = str(at(span.start))
        for moment in span[QUARTER::QUARTER]:
            if at(moment) != at(moment - QUARTER):
                sql = f"if(timestamp >= {moment}, {at(moment)}, {sql})"
        return sql

    def _time(self, dimension: str) -> str:
        local = f"(timestamp + {self._offset()})"
        day = f"intDiv({local}, {DAY})"
        if dimension == "month":
            dates = (self.first + timedelta(days) for days in range((self.last - self.first).days + 1))
            firsts = sorted({(each.replace(day=1) - EPOCH).days for each in dates}, reverse=True)
            return f"case {' '.join(f'when {day} >= {first} then {first}' for first in firsts)} end"
        # 1970 began on a Thursday, three days into its week.
        return {
            "hour": f"timestamp - {local} % 3600",
            "day": day,
            "week": f"{day} - ({day} + 3) % 7",
            "hour_of_day": f"intDiv({local}, 3600) % 24",
            "weekday": f"({day} + 3) % 7 + 1",
        }[dimension]


def sample(peer: Peer, columns: list[str]) -> list[dict[str, str]]:
    rows = peer.rows(f"select {', '.join(columns)} from events order by hash(rowid) limit 1000")
    return [dict(zip(columns, row, strict=True)) for row in rows]


def make_question(
    dice: random.Random, scope: str | None, events: list[dict[str, str]], today: date, most_days: int = 120
) -> Question:
    """Filters take their values from sampled `events`, so a popular video is asked about more often."""
    by = dice.sample([*AUDIENCE, *CONTENT], dice.choice([0, 1, 1, 1, 2]))
    if dice.random() < 0.45:
        by = [dice.choice(TIMES), *by[: dice.randrange(2)]]
    days = dice.choice([1, 2, 7] if "hour" in by else [1, 7, 28, 28, 90, most_days])
    last = today - timedelta(dice.randrange(most_days + 1 - days))
    filters = {scope: [dice.choice(events)[scope]]} if scope else {}
    for name in dice.sample(AUDIENCE, dice.choice([0, 0, 1, 2])):
        values = [event[name] for event in dice.sample(events, dice.choice([1, 2]))]
        filters[f"not.{name}" if dice.random() < 0.25 else name] = values
    metrics = [dice.choice(list(LEADS)), *dice.sample([*COUNTS, *MEANS, *QUANTILES], dice.randrange(4))]
    limit = 1000 if len(by) == 1 and by[0] in TIMES else dice.choice([10, 100, 1000])
    return Question(metrics, by, last - timedelta(days - 1), last, ZoneInfo(dice.choice(ZONES)), filters, limit)
