"""`import comments` and `import transcripts`, in each layout."""

import json

import pytest
from harness import ndjson
from samples import AS_OF, NOW, column, commits, shared_viewlake, video_id

API, OLD, NEW, TABLE, ROLLING, PLAIN, LISTED = map(video_id, range(7))


def api_comment(name, text, **fields):
    snippet = {"textDisplay": text, "authorDisplayName": "Ann", "authorChannelId": {"value": "UCann"}, "likeCount": 2}
    return {"kind": "youtube#comment", "id": name, "snippet": snippet | {"publishedAt": AS_OF} | fields}


THREAD = {
    "id": "t1",
    "snippet": {"videoId": API, "topLevelComment": api_comment("t1", "Tom &amp; Jerry<br><b>rule</b>")},
    "replies": {"comments": [api_comment("t1.r1", "a reply", parentId="t1")]},
}
COMMENTS = {
    "threads.json": json.dumps({"kind": "youtube#commentThreadListResponse", "items": [THREAD]}, indent=2),
    f"Old [{OLD}].jsonl": ndjson([{"cid": "o1", "text": "old", "time": "2 years ago", "author": "Bo", "votes": 7}]),
    f"New [{NEW}].json": json.dumps(
        {
            "comments": [
                {"cid": "n1", "text": "new", "channel": "UCcy", "votes": "1.2K", "time_parsed": NOW - 0.5},
                {"cid": "n1.r", "text": "re", "channel": "UCcy", "votes": "0", "time_parsed": NOW - 100},
            ]
        },
        indent=4,
    ),
    "UScomments.csv": f'video_id,comment_text,likes,replies\n{TABLE},"one, two",4,0\n{TABLE},"one, two",4,0\n',
}
TRANSCRIPTS = {
    f"Rolling [{ROLLING}].en.vtt": """WEBVTT
Kind: captions

00:00:00.000 --> 00:00:02.000 align:start position:0%
\x20
neural<00:00:00.500><c> networks</c><00:00:01.000><c> learn</c>

00:00:02.000 --> 00:00:02.010 align:start position:0%
neural networks learn
\x20

00:00:02.010 --> 00:00:04.000 align:start position:0%
neural networks learn
the<00:00:02.500><c> neural</c><00:00:03.000><c> networks</c>

00:00:04.000 --> 00:00:04.010 align:start position:0%
the neural networks
""",
    f"Plain [{PLAIN}].srt": "1\r\n00:00:00,000 --> 00:00:02,000\r\n<i>Neural networks</i> learn\r\n\r\n"
    "2\r\n00:00:02,000 --> 00:00:04,000\r\n[Music] the neural networks\r\n",
    f"Listed [{LISTED}].json": json.dumps(
        [{"text": text, "start": 0, "duration": 2} for text in ("neural networks learn", "the neural\nnetworks")]
    ),
}


def import_all(viewlake):
    for kind, files in (("comments", COMMENTS), ("transcripts", TRANSCRIPTS)):
        for name, content in files.items():
            (viewlake.folder / name).write_text(content)
        viewlake.run("import", kind, *files)


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    with shared_viewlake(tmp_path_factory) as viewlake:
        import_all(viewlake)
        viewlake.run("refresh", "--as-of", AS_OF, "--no-sentiment")
        yield viewlake


@pytest.mark.parametrize(
    ("video", "expected"),
    [
        (API, {("t1", None, "UCann", "Tom & Jerry\nrule", 2), ("t1.r1", "t1", "UCann", "a reply", 2)}),
        (OLD, {("o1", None, "Bo", "old", 7)}),
        (NEW, {("n1", None, "UCcy", "new", 1200), ("n1.r", "n1", "UCcy", "re", 0)}),
        (TABLE, {(None, None, None, "one, two", 4)}),
    ],
)
def test_each_layout_of_comments_is_read(lake, video, expected):
    rows = lake.query("comment_list", video_id=video)
    assert set(column(rows, "comment_id", "parent_id", "user_id", "comment", "likes")) == expected


def test_a_comment_with_no_time_counts_in_alltime_only(lake):
    assert column(lake.query("video_history", video_id=TABLE), "comments_count") == [0, 0, 0, 0, 2]
    assert column(lake.query("video_history", video_id=NEW), "comments_count") == [2] * 5


def test_every_layout_of_a_transcript_gives_the_same_phrases(lake):
    plain = lake.query("phrases", video_id=PLAIN)
    assert plain[0] == {"phrase": "neural networks", "count": 2}
    assert not {"the", "music", "i"} & {word for row in plain for word in row["phrase"].split()}
    assert lake.query("phrases", video_id=ROLLING) == lake.query("phrases", video_id=LISTED) == plain


def test_a_captions_start_may_be_written_as_text(viewlake):
    (viewlake.folder / "t.json").write_text('[{"text": "hello", "start": "0.5"}, {"text": "again", "start": "2.25"}]')
    viewlake.run("import", "transcripts", "t.json", "--video-id", "intro")
    assert viewlake.sql("select starts from bronze.transcripts") == [{"starts": "0.5 2.25"}]


def test_importing_again_changes_nothing(lake):
    before = commits(lake, "bronze/*")
    import_all(lake)
    assert commits(lake, "bronze/*") == before


@pytest.mark.parametrize(("kind", "files"), [("comments", COMMENTS), ("transcripts", TRANSCRIPTS)])
def test_a_file_that_names_no_video_needs_the_flag(viewlake, kind, files):
    (viewlake.folder / "file").write_text(list(files.values())[1])
    refused = viewlake.run("import", kind, "file", check=False)
    assert refused.returncode and "--video-id" in refused.stderr
    assert "added" in viewlake.run("import", kind, "file", "--video-id", "mine").stdout


def test_a_total_under_a_table_of_comments_is_no_comment(viewlake):
    (viewlake.folder / "c.csv").write_text("video_id,comment_text,likes\nintro,Nice,2\ndQw4w9WgXcQ,,3\nTotal,,5\n")
    viewlake.run("import", "comments", "c.csv")
    assert column(viewlake.sql("select video_id from bronze.events order by ordinal"), "video_id") == [
        "intro",
        "dQw4w9WgXcQ",
    ]
    assert viewlake.sql("select line from bronze.rejects") == [{"line": 4}]


def test_a_bad_line_is_rejected_alone(viewlake):
    lines = ndjson([{"cid": "1", "text": "a"}]) + '{"cid": "2", "te\n' + ndjson([{"cid": "3", "text": "b"}])
    assert "2 comments added, 1 rejected" in viewlake.run("import", "comments", "-", "--video-id=v", input=lines).stdout
