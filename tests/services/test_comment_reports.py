"""What needs scored comments and is not about scoring: turns of sentiment, and paging through ranked lists."""

from samples import AS_OF, DAY, NOW, column, model


def comments(video, text, count, ago):
    event = {"type": "comment", "video_id": video, "channel_id": f"owner-of-{video}", "comment": text}
    return [event | {"timestamp": NOW - ago - number, "user_id": f"user{number}"} for number in range(count)]


def test_a_turn_of_sentiment_is_one_alert_and_a_video_that_is_always_disliked_has_none(viewlake):
    viewlake.env |= model()
    before = comments("turned", "good", 95, 3 * DAY) + comments("turned", "bad", 5, 3 * DAY)
    before += comments("disliked", "good", 20, 3 * DAY) + comments("disliked", "bad", 80, 3 * DAY)
    now = [comments(video, "bad", 32, 600) + comments(video, "good", 8, 600) for video in ("turned", "disliked")]
    viewlake.ingest(before + now[0] + now[1])
    for _ in range(2):
        viewlake.run("refresh", "--as-of", AS_OF)
    alerts = column(viewlake.query("alerts"), "kind", "video_id", "value", "usual")
    assert alerts == [("sentiment_turn", "turned", 0.8, 0.05)]


def test_a_page_of_a_ranked_list_is_that_part_of_the_whole(viewlake):
    viewlake.env["VIEWLAKE_KEYWORDS"] = ",".join(f"word{number}" for number in range(5))
    events = []
    for number in range(5):
        events += comments(f"v{number}", f"word{number}", number + 1, 600)
        payment = {"type": "revenue", "amount": number + 1, "currency": "USD", "timestamp": NOW - 600}
        events.append(payment | {"video_id": f"v{number}", "channel_id": f"owner-of-v{number}"})
    viewlake.ingest(events)
    viewlake.run("refresh", "--as-of", AS_OF, "--no-sentiment")
    for report, params in [
        ("revenue", {"by": "video"}),
        ("sentiment_videos", {}),
        ("keywords", {}),
        ("commenters", {}),
    ]:
        whole = viewlake.query(report, **params)
        assert len(whole) == 5, report
        assert viewlake.query(report, offset=2, limit=2, **params) == whole[2:4], report
        assert viewlake.query(report, offset=5, **params) == [], report
