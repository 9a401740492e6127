"""One playback of the video `kiln`, as each outside format reports it. It plays from 0 to 30, and from 100 to 115."""

import base64
import json
import uuid
from datetime import UTC, datetime
from typing import Any

Record = dict[str, Any]

START = 1_772_445_600
WATCHED = 45
TITLE = "Firing the kiln"
SNOWPLOW = "com.snowplowanalytics.snowplow"
XAPI = "https://w3id.org/xapi/video"


def written(second: float) -> str:
    return datetime.fromtimestamp(START + second, UTC).isoformat(timespec="milliseconds")


def milliseconds(second: float) -> int:
    return int((START + second) * 1000)


def message_id(*parts: object) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, repr(parts)))


def segment_message(second: float, event: str, **properties: object) -> Record:
    return {
        "type": "track",
        "messageId": message_id(second, event),
        "userId": "u5",
        "timestamp": written(second),
        "event": event,
        "properties": {"session_id": "s"} | properties,
    }


def segment() -> list[Record]:
    """With an advertisement of 20 seconds, and two messages that are not about video."""
    return [
        segment_message(0, "Video Playback Started", content_asset_ids=["kiln"], position=0, total_length=320),
        segment_message(1, "Video Content Started", asset_id="kiln", position=0, title=TITLE, total_length=300),
        segment_message(11, "Video Content Playing", asset_id="kiln", position=10),
        segment_message(11.5, "Video Ad Started", asset_id="advert", position=0, title="Buy clay"),
        segment_message(31.5, "Video Ad Completed", asset_id="advert", position=20),
        segment_message(40, "Order Completed"),
        {"type": "identify", "messageId": "who", "userId": "u5"},
        segment_message(51, "Video Playback Seek Started", content_asset_id="kiln", position=30, seek_position=100),
        segment_message(52, "Video Playback Seek Completed", content_asset_id="kiln", position=100),
        segment_message(67, "Video Playback Paused", content_asset_id="kiln", position=115),
    ]


def described(name: str, data: object, version: str = "1-0-0") -> Record:
    return {"schema": f"iglu:{name}/jsonschema/{version}", "data": data}


def snowplow(generation: int = 2, label: str | None = "kiln") -> list[Record]:
    """Each has an `id`, a `second`, an `event` and `entities`, from which the functions below make Snowplow's forms."""
    events = []
    for second, name, playhead in [(0, "play", 0), (30, "pause", 30), (40, "play", 100), (55, "pause", 115)]:
        player = {"currentTime": playhead, "duration": 300, "paused": name == "pause", "playbackRate": 1}
        entities = [described(f"{SNOWPLOW}/web_page", {"id": "page"}), described("org.example/film", {"code": "f7"})]
        if generation == 1:
            event = described(f"{SNOWPLOW}/media_player_event", {"type": name, "label": label})
            entities.append(described(f"{SNOWPLOW}/media_player", player))
        else:
            event = described(f"{SNOWPLOW}.media/{name}_event", {})
            entities.append(described(f"{SNOWPLOW}/media_player", player | {"label": label}, "2-0-0"))
            entities.append(described(f"{SNOWPLOW}.media/session", {"mediaSessionId": "s"}))
        events.append({"id": message_id(second), "second": second, "event": event, "entities": entities})
    return events


def snowplow_texts(event: Record) -> tuple[str, str]:
    body = described(f"{SNOWPLOW}/unstruct_event", event["event"])
    entities = described(f"{SNOWPLOW}/contexts", event["entities"])
    return json.dumps(body), json.dumps(entities)


def unpadded_base64(text: str) -> str:
    return base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")


def snowplow_posted(events: list[Record], in_base64: bool = False) -> list[Record]:
    posted = [{"e": "pv", "eid": message_id("page view"), "dtm": str(milliseconds(0))}]
    for event in events:
        body, entities = snowplow_texts(event)
        fields = {"e": "ue", "eid": event["id"], "dtm": str(milliseconds(event["second"])), "uid": "u5"}
        if in_base64:
            posted.append(fields | {"ue_px": unpadded_base64(body), "cx": unpadded_base64(entities)})
        else:
            posted.append(fields | {"ue_pr": body, "co": entities})
    return posted


def snowplow_payload(posted: list[Record]) -> str:
    return json.dumps(described(f"{SNOWPLOW}/payload_data", posted, "1-0-4"))


def snowplow_columns(event: Record) -> Record:
    time = written(event["second"]).replace("T", " ").removesuffix("+00:00")
    vendor, name, *_ = event["event"]["schema"].removeprefix("iglu:").split("/")
    columns = dict.fromkeys(["collector_tstamp", "dvce_created_tstamp", "dvce_sent_tstamp", "derived_tstamp"], time)
    columns |= {"event": "unstruct", "event_id": event["id"], "user_id": "u5"}
    return columns | {"event_vendor": vendor, "event_name": name, "user_ipaddress": "192.0.2.7"}


ENRICHED_POSITIONS = {
    "collector_tstamp": 3,
    "dvce_created_tstamp": 4,
    "event": 5,
    "event_id": 6,
    "user_id": 12,
    "user_ipaddress": 13,
    "contexts": 52,
    "unstruct_event": 58,
    "dvce_sent_tstamp": 119,
    "derived_tstamp": 124,
    "event_vendor": 125,
    "event_name": 126,
}


def snowplow_enriched(events: list[Record]) -> str:
    lines = []
    for event in events:
        body, entities = snowplow_texts(event)
        cells = ["shop", "web"] + [""] * 129
        for name, value in (snowplow_columns(event) | {"unstruct_event": body, "contexts": entities}).items():
            cells[ENRICHED_POSITIONS[name]] = value
        lines.append("\t".join(cells) + "\n")
    return "".join(lines)


def snake_case(name: str) -> str:
    return "".join(f"_{letter.lower()}" if letter.isupper() else letter for letter in name)


def warehouse_column(kind: str, schema: str) -> str:
    vendor, name, _, version = schema.removeprefix("iglu:").split("/")
    return f"{kind}_{vendor.replace('.', '_')}_{name}_{version[0]}"


def snowflake_row(event: Record) -> Record:
    """Columns in upper case, with JSON text in the cells."""
    row = snowplow_columns(event)
    for entity in event["entities"]:
        row[warehouse_column("contexts", entity["schema"])] = json.dumps([entity["data"]])
    if event["event"]["data"]:
        row[warehouse_column("unstruct_event", event["event"]["schema"])] = json.dumps(event["event"]["data"])
    return {name.upper(): value for name, value in row.items()}


def bigquery_row(event: Record) -> Record:
    """Nested cells, with their keys in snake case."""
    row = snowplow_columns(event)
    for entity in event["entities"]:
        fields = {snake_case(name): value for name, value in entity["data"].items()}
        row[warehouse_column("contexts", entity["schema"])] = [fields]
    return row


def xapi_statement(second: float, verb: str, result: Record) -> Record:
    return {
        "id": message_id(second, verb),
        "timestamp": written(second),
        "actor": {"account": {"homePage": "https://school.example", "name": "u5"}},
        "verb": {"id": f"{XAPI}/verbs/{verb}"},
        "object": {"id": "kiln", "definition": {"type": f"{XAPI}/activity-type/video", "name": {"en-US": TITLE}}},
        "context": {"extensions": {f"{XAPI}/extensions/session-id": "s", f"{XAPI}/extensions/length": 300}},
        "result": {"extensions": {f"{XAPI}/extensions/{name}": value for name, value in result.items()}},
    }


def xapi() -> list[Record]:
    quiz = {
        "id": message_id("quiz"),
        "timestamp": written(10),
        "actor": {"mbox": "mailto:u5@school.example"},
        "verb": {"id": "http://adlnet.gov/expapi/verbs/completed"},
        "object": {"id": "https://school.example/quiz"},
    }
    return [
        xapi_statement(0, "played", {"time": 0}),
        quiz,
        xapi_statement(30, "seeked", {"time-from": 30, "time-to": 100}),
        xapi_statement(45, "paused", {"time": 115}),
    ]


def cmcd() -> list[str]:
    """As the players send it: no playhead, no `pr` at normal speed, and a heartbeat while a seek waits for data."""
    reports = [
        (0, "e=t"),
        (0, "e=ps,sta=d"),
        (1, "e=ps,sta=s"),
        (2, "br=(102;v 64;a),bs,e=ps,pr=2,sta=p"),
        (17, "e=ps,pr=2,sta=k"),
        (17, "e=ps,pr=2,sta=r"),
        (18, "e=t,pr=2,sta=r"),
        (20, 'com.example-note="a, \\"b\\"",e=ps,sta=p'),
        (35, "e=ps,sta=a"),
    ]
    return [
        f'cid="kiln",{keys},sid="s",sn={number},ts={milliseconds(second)},v=2'
        for number, (second, keys) in enumerate(reports)
    ]


def open_edx(source: str = "browser") -> list[Record]:
    events: list[tuple[int, str, Record]] = [
        (0, "load_video", {"duration": 0}),
        (60, "play_video", {"currentTime": 0, "duration": 300}),
        (70, "speed_change_video", {"current_time": 10, "old_speed": "1.0", "new_speed": "2.0"}),
        (80, "seek_video", {"old_time": 30, "new_time": 100}),
        (88, "pause_video", {"currentTime": 115}),
    ]
    common: Record = {
        "event_source": source,
        "username": "u5",
        "session": "s" if source == "browser" else "",
        "context": {},
    }
    log = [common | {"event_type": "/courses/clay/info", "time": written(0), "event": '{"POST": {}, "GET'}]
    for second, name, fields in events:
        event = {"id": "kiln"} | fields
        body = json.dumps(event) if source == "browser" else event
        log.append(common | {"event_type": name, "time": written(second), "event": body, "ip": "192.0.2.7"})
    return log
