"""Scoring, with the real model and with a tiny one whose scores are known, and every report on comments."""

import json
import math
import shutil

import pytest
from harness import eventually
from samples import AS_OF, CACHE, DAY, NOW, TINY, column, get, model, shared_viewlake, web_server

CLASSES = ("positive_count", "neutral_count", "negative_count", "unscored_count")


def tiny_score(positive=0, negative=0):
    """P(positive) - P(negative) for a text whose words add these logits."""
    return (math.exp(positive) - math.exp(negative)) / (math.exp(positive) + math.exp(negative) + math.exp(3))


GOOD, FINE = tiny_score(7), tiny_score(3.25)


def comment(text, video="v1", user="ann", ago=10, **fields):
    event = {"type": "comment", "video_id": video, "channel_id": f"c{video[1:]}", "timestamp": NOW - ago}
    return event | {"user_id": user, "user_name": user.title(), "comment": text} | fields


def classify(viewlake, lines, *args):
    done = viewlake.run("classify", "--format", "json", *args, input="".join(f"{line}\n" for line in lines))
    return json.loads(done.stdout)


def refresh(viewlake, *args):
    done = viewlake.run("refresh", "--as-of", AS_OF, *args)
    return done.stdout + done.stderr


def classes(viewlake):
    return column(viewlake.query("comments", video_id="v1"), *CLASSES)[0]


def texts_scored(viewlake):
    return viewlake.sql("select count(*) as n from bronze.sentiment_scores")[0]["n"]


def test_the_default_model_reads_several_languages_and_emoji(viewlake):
    viewlake.env |= model("default")
    expected = {
        "This is the best tutorial I have ever seen, thank you!": "positive",
        "Qué vídeo tan horrible, lo odio": "negative",
        "Ich liebe dieses Lied": "positive",
        "فيديو سيء جدا ومقرف": "negative",
        "❤️❤️😍": "positive",
        "Which version do you use at 3:20?": "neutral",
    }
    rows = classify(viewlake, [*expected, "", "word " * 5000])
    assert len(rows) == len(expected) + 2
    assert column(rows[: len(expected)], "label") == list(expected.values())
    assert classify(viewlake, ["Ich liebe dieses Lied"])[0]["score"] == pytest.approx(rows[2]["score"], abs=0.01)
    viewlake.ingest([comment(text) for text in expected])
    refresh(viewlake)
    assert classes(viewlake) == (3, 1, 2, 0)


def test_a_model_in_a_folder_is_read_by_its_own_labels(viewlake):
    viewlake.env |= model()
    rows = classify(viewlake, ["good", "a much longer line that is bad", "", "fine", "good"])
    assert column(rows, "label") == ["positive", "negative", "neutral", "positive", "positive"]
    assert column(rows, "counted_as") == ["positive", "negative", "neutral", "neutral", "positive"]
    assert column(rows, "score") == pytest.approx([GOOD, -GOOD, 0, FINE, GOOD], abs=1e-4)
    assert column(classify(viewlake, ["fine"], "--threshold", 0.5), "counted_as") == ["positive"]


def test_evaluate_prints_f1(viewlake):
    viewlake.env |= model()
    (viewlake.folder / "labelled.tsv").write_text("positive\tgood\n2\thello\nneutral\thello\n0\tbad\n")
    scores = viewlake.rows("model", "evaluate", "labelled.tsv")
    figures = [value for row in scores for value in row.values() if isinstance(value, float)]
    assert figures == pytest.approx([1, 2 / 3, 2 / 3, 7 / 9, 3 / 4], abs=1e-4), "each class, macro and weighted"


def test_a_model_pushed_to_a_bucket_scores_on_a_machine_that_has_none(viewlake, s3):
    viewlake.env |= s3.new_lake() | model("default")
    viewlake.run("model", "push")
    viewlake.ingest([comment("Ich liebe dieses Lied")])
    viewlake.env["VIEWLAKE_CACHE"] = viewlake.folder / "empty"
    refresh(viewlake)
    assert classes(viewlake) == (1, 0, 0, 0)


def test_a_cache_that_the_first_release_filled_gets_this_releases_model_with_no_download(viewlake):
    model("default")
    released = "default-914866c83d2f"
    folder = viewlake.folder / "cache" / released
    folder.mkdir(parents=True)
    for name in ("config.json", "tokenizer.json", "weights.bin"):
        shutil.copy(CACHE / released / name, folder)
    shutil.copy(TINY / "model.onnx", folder)
    viewlake.env |= {"VIEWLAKE_CACHE": folder.parent, "ORT_DYLIB_PATH": next(CACHE.glob("onnxruntime-*"))}
    viewlake.ingest([comment("Ich liebe dieses Lied")])
    refresh(viewlake)
    assert classes(viewlake) == (1, 0, 0, 0)
    assert (folder / "model.onnx").read_bytes() == (CACHE / released / "model.onnx").read_bytes()


def test_a_model_on_the_hub_is_fetched_once(viewlake):
    model()
    asked = []
    files = {f"/someone/tiny/resolve/main/{name}": TINY / name for name in ("config.json", "tokenizer.json")}
    files["/someone/tiny/resolve/main/onnx/model.onnx"] = TINY / "model.onnx"

    def answer(path, _):
        asked.append(path)
        return (200, files[path].read_bytes()) if path in files else (404, b"")

    with web_server(answer) as hub:
        library = next(CACHE.glob("onnxruntime-*"))
        viewlake.env |= {"HF_ENDPOINT": hub, "ORT_DYLIB_PATH": library, "VIEWLAKE_SENTIMENT_MODEL": "someone/tiny"}
        assert column(classify(viewlake, ["hate"]), "label") == ["negative"]
        asked.clear()
        assert column(classify(viewlake, ["love"]), "label") == ["positive"]
        assert asked == []
        missing = viewlake.run("model", "fetch", env={"VIEWLAKE_SENTIMENT_MODEL": "someone/else"}, check=False)
        assert missing.returncode == 1 and "someone/else" in missing.stderr

    with web_server(lambda *_: (200, b"not the pinned file")) as hub:
        env = {"HF_ENDPOINT": hub, "VIEWLAKE_SENTIMENT_MODEL": "default"}
        tampered = viewlake.run("model", "fetch", env=env, check=False)
        assert tampered.returncode == 1 and "SHA-256" in tampered.stderr


def split_tiny_model(weights_name):
    """The graph and the weights' file, with the first tensor moved out. No length changes, so nothing else need."""

    def field(number, content):
        return bytes([number << 3 | 2, len(content)]) + content

    graph = (TINY / "model.onnx").read_bytes()
    name = field(8, b"words")
    start = graph.index(name) + len(name)
    weights = graph[start + 2 :][: graph[start + 1]]
    # TensorProto's `external_data`, `data_location` and, as padding, `doc_string` take the place of its `raw_data`.
    reference = field(13, field(1, b"location") + field(2, weights_name.encode())) + bytes([14 << 3, 1])
    padding = field(12, b" " * (len(weights) - len(reference)))
    return graph.replace(field(9, weights), reference + padding), weights


@pytest.mark.parametrize("weights_name", ["model.onnx_data", "model.onnx.data"])
def test_a_models_second_file_is_fetched_and_pushed(viewlake, weights_name):
    model()
    files = {name: (TINY / name).read_bytes() for name in ("config.json", "tokenizer.json")}
    files["onnx/model.onnx"], files[f"onnx/{weights_name}"] = split_tiny_model(weights_name)

    def answer(path, _):
        name = path.removeprefix("/someone/split/resolve/main/")
        return (200, files[name]) if name in files else (404, b"")

    with web_server(answer) as hub:
        library = next(CACHE.glob("onnxruntime-*"))
        viewlake.env |= {"HF_ENDPOINT": hub, "ORT_DYLIB_PATH": library, "VIEWLAKE_SENTIMENT_MODEL": "someone/split"}
        assert column(classify(viewlake, ["hate"]), "label") == ["negative"]
        viewlake.run("model", "push")
    viewlake.env["VIEWLAKE_CACHE"] = viewlake.folder / "empty"
    viewlake.ingest([comment("love")])
    refresh(viewlake)
    assert classes(viewlake) == (1, 0, 0, 0)


def test_only_new_texts_are_scored_until_the_model_changes(viewlake):
    viewlake.ingest([comment("good", comment_id="1"), comment("good"), comment("fine music")])
    refresh(viewlake)
    assert classes(viewlake) == (0, 0, 0, 3), "there is no model yet"
    assert "model fetch" in viewlake.rows("status")["sentiment"]["problem"]

    viewlake.env |= model()
    refresh(viewlake)
    assert (classes(viewlake), texts_scored(viewlake)) == ((2, 1, 0, 0), 2)
    assert viewlake.rows("status")["sentiment"] == {"unscored": 0, "problem": None}

    viewlake.ingest([comment("bad", comment_id="1"), comment("good")])
    refresh(viewlake, "--no-sentiment")
    assert classes(viewlake) == (2, 1, 0, 1)
    refresh(viewlake)
    assert (classes(viewlake), texts_scored(viewlake)) == ((2, 1, 1, 0), 3)

    viewlake.env |= {"VIEWLAKE_SENTIMENT_THRESHOLD": 0.5, "VIEWLAKE_KEYWORDS": "Music"}
    refresh(viewlake)
    assert (classes(viewlake), texts_scored(viewlake)) == ((3, 0, 1, 0), 3)
    assert column(viewlake.query("keywords"), "keyword", "comments_count") == [("Music", 1)]

    contrary = shutil.copytree(TINY, viewlake.folder / "contrary")
    labels = {"id2label": {"0": "Negative", "1": "Positive", "2": "Neutral"}, "pad_token_id": 0}
    (contrary / "config.json").write_text(json.dumps(labels))
    viewlake.env |= {"VIEWLAKE_SENTIMENT_MODEL": contrary}
    refresh(viewlake)
    assert (classes(viewlake), texts_scored(viewlake)) == ((1, 0, 3, 0), 6)


def test_scores_are_published_to_kafka(viewlake, kafka):
    viewlake.env |= model() | {"VIEWLAKE_KAFKA_SCORES_TOPIC": kafka.topic}

    def published():
        lines = kafka.kcat("-C", "-t", kafka.topic, "-e", "-q", "-f", "%k\t%s\n").stdout.splitlines()
        return sorted((key, json.loads(value)["label"]) for key, value in (line.split("\t") for line in lines))

    viewlake.ingest([comment("good", comment_id="1"), comment("bad", comment_id="2")])
    refresh(viewlake)
    assert eventually(published, "scores", patience=30) == [("v1/1", "positive"), ("v1/2", "negative")]
    viewlake.ingest([comment("hate", comment_id="1")])
    refresh(viewlake)
    assert published() == [("v1/1", "negative"), ("v1/1", "positive"), ("v1/2", "negative")]


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    with shared_viewlake(tmp_path_factory, **model(), VIEWLAKE_KEYWORDS="music,sound mix,音楽") as viewlake:
        viewlake.ingest(
            [
                comment("good MUSIC", likes=4, comment_id="a"),
                comment("bad music, and the Sound  Mix", user="bob", ago=2 * 3600, likes=1, comment_id="b"),
                comment("fine music", ago=3 * DAY, likes=9, comment_id="c"),
                comment("musical", user="bob", ago=40 * DAY, comment_id="d"),
                comment("この音楽 love", video="v2", comment_id="e"),
                comment(None, video="v2", user="cy", ago=20, comment_id="f"),
            ]
        )
        refresh(viewlake)
        with viewlake.serve("--no-schedule") as url:
            yield lambda request: get(f"{url}/delta/{request}")


def test_comments(ask):
    (row,) = ask("comments?video_id=v1")
    assert column([row], *CLASSES, "positive_ratio") == [(1, 2, 1, 0, 0.5)]
    assert row["weighted_positive_ratio"] == pytest.approx(5 / 7, abs=1e-3)
    assert ask("comments?video_id=nothing") == []


def test_sentiment_timeseries(ask):
    days = ask("sentiment_timeseries")
    assert len(days) == 30 and sum(column(days, "comments_count")) == 5
    assert days[0]["mean_score"] is None
    assert days[-1] == pytest.approx(
        dict(zip(CLASSES, (2, 0, 1, 1), strict=True))
        | {"positive_likes": 4, "neutral_likes": 0, "negative_likes": 1, "unscored_likes": 0}
        | {"positive_score_sum": 2 * GOOD, "negative_score_sum": -GOOD, "mean_score": GOOD / 3}
        | {"time": "2026-03-01T00:00:00Z", "comments_count": 4, "videos_count": 2},
        abs=1e-4,
    )
    for only, count in {"keyword=MUSIC": 3, "user_id=bob": 1, "channel_id=c2": 2, "video_id=v1&user_id=ann": 2}.items():
        assert sum(column(ask(f"sentiment_timeseries?{only}"), "comments_count")) == count, only
    hours = ask("sentiment_timeseries?video_id=v1&step=hour&from=2026-03-01&to=2026-03-01")
    assert column(hours, "comments_count") == [int(hour in (10, 12)) for hour in range(24)]


def test_sentiment_videos(ask):
    assert column(ask("sentiment_videos"), "video_id", *CLASSES) == [("v1", 1, 2, 1, 0), ("v2", 1, 0, 0, 1)]
    assert column(ask("sentiment_videos"), "mean_score") == pytest.approx([FINE / 4, GOOD], abs=1e-4)
    assert column(ask("sentiment_videos?level=hour"), "video_id", "comments_count") == [("v2", 2), ("v1", 1)]
    assert column(ask("sentiment_videos?keyword=music&level=day"), "video_id", "comments_count") == [("v1", 2)]
    assert column(ask("sentiment_videos?channel_id=c2"), "video_id") == ["v2"]


def test_keywords(ask):
    assert column(ask("keywords"), "keyword", "comments_count") == [("music", 3), ("sound mix", 1), ("音楽", 1)]
    assert column(ask("keywords"), "mean_score") == pytest.approx([FINE / 3, -GOOD, GOOD], abs=1e-4)
    assert column(ask("keywords?strong=true&limit=1"), "comments_count", "mean_score") == [(2, 0)]
    assert column(ask("keywords?video_id=v1&level=hour"), "keyword", "comments_count") == [("music", 1)]
    assert column(ask("keywords?channel_id=c2"), "keyword") == ["音楽"]


def test_commenters(ask):
    everyone = [("ann", "Ann", 3), ("bob", "Bob", 2), ("cy", "Cy", 1)]
    assert column(ask("commenters"), "user_id", "user_name", "comments_count") == everyone
    assert column(ask("commenters?strong=true"), "user_id", "comments_count") == [("ann", 2), ("bob", 1)]
    assert column(ask("commenters?video_id=v1&level=month"), "user_id", "comments_count") == [("ann", 2), ("bob", 1)]


def test_comment_list(ask):
    expected = {
        "video_id=v1": "abcd",
        "video_id=v1&sort=likes": "cabd",
        "video_id=v1&limit=2&offset=1": "bc",
        "video_id=v1&keyword=music": "abc",
        "video_id=v1&label=neutral": "cd",
        "user_id=bob": "bd",
    }
    for query, ids in expected.items():
        assert "".join(column(ask(f"comment_list?{query}"), "comment_id")) == ids, query
    (row,) = ask("comment_list?video_id=v1&label=negative")
    assert (row["keywords"], row["score"]) == ("music|sound mix", pytest.approx(-GOOD, abs=1e-4))
