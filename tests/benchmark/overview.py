"""What the dashboard's first page asks about a year."""

from datetime import date, timedelta
from zoneinfo import ZoneInfo

from stats_sql import Question

ZONE = ZoneInfo("Europe/Berlin")
COUNTS = ["views_count", "minutes_count", "mean_view_seconds", "likes_count"]
HOLD = ["views_count", "mean_view_seconds", "mean_view_ratio"]
VIEWERS = ["views_count", "viewers_count"]
PAGE = [
    ([], [*COUNTS, "viewers_count", "comments_count", "subscribers_gained", "subscribers_lost"]),
    *(([name], COUNTS) for name in ("day", "video_id", "channel_id")),
    *(([name], HOLD) for name in ("traffic_source", "device", "age_group")),
    (["country"], ["views_count", "minutes_count", "likes_count"]),
    (["weekday", "hour_of_day"], ["views_count"]),
    (["device"], ["views_count", "errors_count", "stall_ratio", "startup_ms_median"]),
]


def of_a_year(today: date, by: list[str], metrics: list[str], limit: int = 1000, **only: str) -> Question:
    filters = {name: [value] for name, value in only.items()}
    return Question(metrics, by, today - timedelta(364), today, ZONE, filters, limit)


def page(today: date) -> list[Question]:
    return [of_a_year(today, by, metrics) for by, metrics in PAGE]


def daily_viewers(today: date) -> Question:
    return of_a_year(today, ["day"], VIEWERS)
