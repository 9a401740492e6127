"""Small made-up exports, each in the shape that its system writes."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from typing import Any

Row = Sequence[object]

REPORT_KEY = "date,channel_id,video_id,live_or_on_demand,subscribed_status,country_code"
BASIC_COUNTS = "views,watch_time_minutes,likes,comments,shares,subscribers_gained,subscribers_lost"


def table(header: str, rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return f"{header}\n{text.getvalue()}"


def report(columns: str, *rows: Row) -> str:
    """A Reporting API file for the channel `bakery`. A row is its date, video and country, then `columns`."""
    keyed = [(date, "bakery", video, "on_demand", "subscribed", *rest) for date, video, *rest in rows]
    return table(f"{REPORT_KEY},{columns}", keyed)


# 100 views, 245.5 minutes, 7 likes net, 3 comments, 4 shares, 9 subscribers gained and 3 lost.
BASIC = report(
    BASIC_COUNTS,
    (20260209, "rye", "FR", 60, 150.25, 6, 2, 3, 2, 0),
    (20260209, "rye", "ZZ", 5, 10, -2, 0, 0, 0, 1),
    (20260210, "rye", "FR", 25, 70.25, 3, 1, 1, 1, 0),
    (20260210, "bagel", "JP", 10, 15, 0, 0, 0, 0, 0),
    (20260210, "", "FR", 0, 0, 0, 0, 0, 6, 2),
)
# The same views as BASIC has for 9 February.
DEVICES = report(
    "device_type,operating_system,views,watch_time_minutes",
    (20260209, "rye", "FR", 104, 4, 40, 100),
    (20260209, "rye", "FR", 101, 2, 20, 50.25),
    (20260209, "rye", "ZZ", 102, 999, 5, 10),
)
TRAFFIC = report(
    "traffic_source_type,traffic_source_detail,views,watch_time_minutes",
    (20260209, "rye", "FR", 5, "rye bread", 30, 80),
    (20260209, "rye", "FR", 5, "dark loaf", 12, 20),
    (20260209, "rye", "FR", 9, "forum.example.org", 18, 50.25),
    (20260209, "rye", "ZZ", 0, "", 5, 10),
)
COMBINED = report(
    "playback_location_type,traffic_source_type,device_type,operating_system,views,watch_time_minutes",
    (20260209, "rye", "FR", 0, 5, 104, 4, 42, 100),
    (20260209, "rye", "FR", 1, 9, 101, 2, 18, 50.25),
    (20260209, "rye", "ZZ", 0, 0, 102, 999, 5, 10),
)

STUDIO_TABLE = table(
    "Content,Video title,Video publish time,Duration,Views,Watch time (hours),Subscribers,Likes,"
    "Estimated revenue (EUR),Impressions,Impressions click-through rate (%)",
    [
        ("Total", "", "", "", 900, 41.5, 5, 48, "7.354", 4500, 6.1),
        ("rye", "Rye, step by step", "Feb 1, 2026", 420, 700, 40, 8, 50, "7.251", 4000, 6.5),
        (" -bagel", "Bagels", "Jan 5, 2026", 58, 200, 1.5, -3, -2, "0.103", 497, 2),
        ("draft", "Not out yet", "", 31, "", "", "", "", "", 3, 0),
    ],
)
STUDIO_CHART = table(
    "Date,Content,Video title,Video publish time,Duration,Views",
    [
        ("2026-02-09", "rye", "Rye, step by step", "Feb 1, 2026", 420, 450),
        ("2026-02-10", "rye", "Rye, step by step", "Feb 1, 2026", 420, 250),
    ],
)
STUDIO_TOTALS = "Date,Views\n2026-02-09,600\n2026-02-10,300\n"
STUDIO = {"Table data.csv": STUDIO_TABLE, "Chart data.csv": STUDIO_CHART, "Totals.csv": STUDIO_TOTALS}

TAKEOUT_VIDEOS = table(
    "Video ID,Approx Duration (ms),Video Category,Channel ID,Video Title (Original),Privacy,Video State,"
    "Video Create Timestamp,Video Publish Timestamp",
    [
        ("rye", 420000, "Education", "bakery", "Rye", "Public", "Processed", "2026-01-30T08:00:00+00:00", ""),
        ("draft", 31000, "Education", "bakery", "Draft", "Private", "Processed", "2026-02-02T08:00:00+00:00", ""),
    ],
)
TAKEOUT_COMMENTS = table(
    "Comment ID,Channel ID,Comment Create Timestamp,Price,Parent Comment ID,Post ID,Video ID,Comment Text",
    [
        ("c1", "writer", "2026-02-09T08:00:00.25+00:00", 0, "", "", "rye", '{"text":"See "},{"text":"2:31"}'),
        ("c2", "writer", "2026-02-10T08:00:00+00:00", 0, "c1", "", "rye", '{"takeoutSegments":[{"text":"Thanks"}]}'),
        ("c3", "writer", "2026-02-11T08:00:00+00:00", 0, "", "post1", "", '{"text":"On a post"}'),
    ],
)
TAKEOUT_CHATS = table(
    "Live Chat ID,Channel ID,Live Chat Create Timestamp,Price,Currency code,Video ID,Live Chat Text",
    [("l1", "writer", "2026-02-12T20:00:00+00:00", 2000000, "USD", "rye", '{"text":"Hello"}')],
)


def jellyfin(*playbacks: tuple[str, int, str, int]) -> str:
    """Each playback is its time, its user's number, its title and its seconds. The plugin quotes nothing."""
    lines = []
    for time, user, title, seconds in playbacks:
        item = title.encode().hex()[:32].ljust(32, "a")
        cells = [time, f"{user:032x}", item, "Movie", title, "DirectPlay", "Jellyfin Web", "Chrome", str(seconds)]
        lines.append("\t".join(cells) + "\n")
    return "".join(lines)


def tautulli(*playbacks: dict[str, Any]) -> str:
    usual = {"rating_key": 81, "full_title": "Ovens - Stone", "media_type": "episode", "paused_counter": 40}
    rows = [usual | {"ip_address": "192.0.2.7", "state": None} | playback for playback in playbacks]
    return json.dumps({"response": {"result": "success", "data": {"recordsTotal": len(rows), "data": rows}}})


def peertube_video(uuid: str, privacy: int = 1, is_local: bool = True) -> dict[str, Any]:
    return {
        "id": 3,
        "uuid": uuid,
        "name": "Rye",
        "duration": 420,
        "views": 77,
        "isLocal": is_local,
        "publishedAt": "2026-02-01T07:00:00.000Z",
        "privacy": {"id": privacy, "label": "in the server's language"},
        "category": {"id": 13, "label": "Education"},
        "channel": {"name": "bakery", "displayName": "The Bakery", "host": "tube.example.org"},
    }


DATA_API_VIDEO = {
    "kind": "youtube#video",
    "id": "rye",
    "snippet": {
        "publishedAt": "2026-02-01T07:00:00Z",
        "channelId": "bakery",
        "channelTitle": "The Bakery",
        "title": "Rye",
        "categoryId": "27",
        "tags": ["bread", "rye"],
    },
    "contentDetails": {"duration": "PT7M"},
    "statistics": {"viewCount": "77"},
}
YT_DLP_VIDEO = {
    "id": "rye",
    "title": "Rye",
    "formats": [{"format_id": "18", "ext": "mp4"}, {"format_id": "22", "ext": "mp4"}],
    "duration": 420,
    "view_count": 77,
    "channel_id": "bakery",
    "channel": "The Bakery",
    "categories": ["Education"],
    "tags": ["bread", "rye"],
    "upload_date": "20260201",
    "availability": "public",
    "extractor": "youtube",
    "_type": "video",
}
