"""`serve --watch`, and videos and transcripts by Kafka."""

from harness import eventually, ndjson
from samples import NOW, column, get, video_id

VIDEO = video_id(1)
VIEW = {"type": "view", "video_id": VIDEO, "timestamp": NOW}
CAPTIONS = "1\n00:00:01,000 --> 00:00:02,000\nquantum gravity\n"


def test_files_are_imported_once_and_never_half_written(viewlake):
    inbox = viewlake.folder / "inbox"

    def put(name, text):
        (inbox / name).parent.mkdir(parents=True, exist_ok=True)
        (inbox / name).write_text(text)

    def top(url):
        return column(get(f"{url}/delta/top_watched_videos"), "title", "views_count", "comments_count")

    put("events/before.ndjson", ndjson([VIEW]))
    put("events/copying.ndjson.part", ndjson([VIEW] * 100))
    with viewlake.serve("--watch", inbox) as url, (inbox / "events/slow.ndjson").open("w") as slow:
        lines = ndjson([VIEW | {"user_id": "slow"}] * 2)
        print(lines[:-20], end="", file=slow, flush=True)
        put("videos/catalogue.csv", f"video_id,title\n{VIDEO},A title\n")
        put(f"comments/{VIDEO}/page.jsonl", ndjson([{"cid": "1", "text": "hello", "votes": "2"}]))
        put("comments/broken.json", "{\n")
        put(f"transcripts/A title [{VIDEO}].en.srt", CAPTIONS)
        eventually(lambda: top(url) == [("A title", 1, 1)], "the whole files")
        eventually(lambda: get(f"{url}/delta/phrases?video_id={VIDEO}"), "the transcript")
        print(lines[-20:], end="", file=slow, flush=True)
        eventually(lambda: top(url) == [("A title", 3, 1)], "the finished file")

    put("events/copy.ndjson", ndjson([VIEW]))
    put("events/later.ndjson", ndjson([VIEW | {"type": "like"}]))
    with viewlake.serve("--watch", inbox) as url:
        eventually(lambda: get(f"{url}/delta/top_liked_videos"), "the new file")
        assert top(url) == [("A title", 3, 1)]
    assert viewlake.sql("select * from bronze.rejects where origin like '%events%'") == []


def test_videos_and_transcripts_come_by_kafka(viewlake, own_kafka):
    kafka = own_kafka()
    kafka.send("videos", [{"video_id": VIDEO, "title": "A title"}])
    kafka.send("transcripts", [{"video_id": VIDEO, "transcript": CAPTIONS}, {"video_id": VIDEO}])
    viewlake.run("consume", "--brokers", kafka.brokers, "--until-idle")
    viewlake.run("refresh")
    assert column(viewlake.query("video_details", video_id=VIDEO), "title") == ["A title"]
    assert viewlake.query("phrases", video_id=VIDEO) == [{"phrase": "quantum gravity", "count": 1}]
    assert len(viewlake.sql("select * from bronze.rejects")) == 1


def test_other_systems_player_events_come_by_kafka(viewlake, own_kafka):
    def segment(event, second):
        return {
            "messageId": f"m{second}",
            "event": event,
            "timestamp": f"2026-03-01T10:00:{second:02}Z",
            "properties": {"session_id": "s", "asset_id": "talk", "position": second},
        }

    kafka = own_kafka()
    kafka.send("events", [segment("Video Content Started", 0), segment("Video Playback Paused", 30)])
    kafka.send("events", 'cid="talk",sid="c",sta=p,ts=1772359200000\ncid="talk",sid="c",sta=e,ts=1772359230000\n')
    viewlake.run("consume", "--brokers", kafka.brokers, "--until-idle")
    viewlake.run("refresh", "--no-sentiment")
    assert viewlake.query("stats", metrics="views_count,minutes_count") == [{"views_count": 2, "minutes_count": 1.0}]
