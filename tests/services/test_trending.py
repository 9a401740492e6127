"""Trending lists: each layout, and the reports against a plain computation."""

import datetime
import json
import random
from collections import Counter, defaultdict

import pytest
from samples import column, commits, events, shared_viewlake, video_id

CATEGORIES = {1: "Film & Animation", 10: "Music", 20: "Gaming"}
HEADER = (
    "video_id,trending_date,title,channel_title,category_id,publish_time,tags,views,likes,dislikes,comment_count,"
    "thumbnail_link,comments_disabled,ratings_disabled,video_error_or_removed,description\n"
)
FIRST_DAY, DAYS = datetime.date(2018, 1, 1), 40


def snapshots():
    """Videos with many likes for their views grow fast, which a forecast can learn and ranking by views cannot."""
    dice = random.Random(1)
    for number in range(DAYS * 24):
        views, grows = dice.randrange(1000, 9000), dice.random() < 0.15
        fixed = {"id": video_id(number), "category": dice.choice(list(CATEGORIES)), "closed": dice.random() < 0.1}
        fixed["tags"] = dice.sample(["Fun", "fun", "News", "two words", "live"], dice.randrange(3))
        for day in range(number // 24, min(DAYS, number // 24 + dice.randrange(3, 5))):
            likes = views // (5 if grows else 50) * (number % 37 > 0)
            figures = {"views": views, "likes": likes, "dislikes": likes // dice.randrange(2, 9)}
            yield fixed | figures | {"date": FIRST_DAY + datetime.timedelta(day), "comments": dice.randrange(50)}
            views = views * (4 if grows else 1) + dice.randrange(100)


def line(row, removed=False):
    tags = "|".join(f'"{tag}"' for tag in row["tags"]) or "[none]"
    return (
        f'{row["id"]},{row["date"]:%y.%d.%m},"A ""title""","Channel",{row["category"]},2017-12-31T10:00:00.000Z,{tags},'
        f'{row["views"]},{row["likes"]},{row["dislikes"]},{row["comments"]},x,{row["closed"]},False,{removed},"a\nb"\n'
    )


ROWS = list(snapshots())
LATEST = list({row["id"]: row for row in ROWS}.values())
DAYS_LISTED = Counter(row["id"] for row in ROWS)


def terms(row):
    liked = row["likes"] / (row["likes"] + row["dislikes"] or 1)
    return row["views"], DAYS_LISTED[row["id"]], liked, row["comments"] / row["views"]


def weighed(row, values):
    weights = (0.4, 0.35, 0.25, 0) if row["closed"] else (0.4, 0.35, 0.2, 0.05)
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def score(row):
    return weighed(row, terms(row))


def by_views(rows):
    return sorted(rows, key=lambda row: (-row["views"], row["id"]))


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    with shared_viewlake(tmp_path_factory) as viewlake:
        overwritten, removed = line(ROWS[-1] | {"views": 10**9}), line(ROWS[0] | {"id": video_id(999_999)}, True)
        (viewlake.folder / "USvideos.csv").write_text(HEADER + overwritten + removed + "".join(map(line, ROWS)))
        (viewlake.folder / "CAvideos.csv").write_text(HEADER + line(ROWS[0]))
        viewlake.run("import", "trending", "USvideos.csv", "CAvideos.csv")
        viewlake.run("refresh")
        yield viewlake


def test_popular_videos(lake):
    best = sorted(LATEST, key=lambda row: (-score(row), row["id"]))
    rows = lake.query("popular_videos", region="us", limit=1000)
    assert column(rows, "video_id", "trending_days") == [(row["id"], DAYS_LISTED[row["id"]]) for row in best]
    assert column(rows, "score") == pytest.approx([score(row) for row in best])

    ordered = [sorted(values) for values in zip(*map(terms, LATEST), strict=True)]
    percentiles = {
        row["id"]: [values.index(term) / (len(LATEST) - 1) for values, term in zip(ordered, terms(row), strict=True)]
        for row in LATEST
    }
    balanced = [weighed(row, percentiles[row["id"]]) for row in best]
    assert column(rows, "balanced_score") == pytest.approx(balanced)
    top = lake.query("popular_videos", region="US", by="balanced_score")
    assert column(top, "balanced_score") == pytest.approx(sorted(balanced, reverse=True)[:10])


def test_categories_match_in_any_spelling_and_an_unknown_one_lists_them(lake):
    rows = lake.query("popular_videos", category="film_and_animation")
    assert set(column(rows, "category")) == {"Film & Animation"}
    assert lake.query("popular_videos", category="FILM & ANIMATION") == rows
    refused = lake.run("query", "hot_tags", "category=knitting", check=False)
    assert refused.returncode == 2 and "Gaming" in refused.stderr


def test_popular_categories_and_category_stats(lake):
    popular, stats = (lake.query(report, region="US") for report in ("popular_categories", "category_stats"))
    assert column(popular, "total_score") == sorted(column(popular, "total_score"), reverse=True)
    for number, name in CATEGORIES.items():
        videos = by_views(row for row in LATEST if row["category"] == number)
        total = sum(map(score, videos))
        common = {"category": name, "videos": len(videos)}
        assert pytest.approx(common | {"total_score": total, "mean_score": total / len(videos)}) in popular
        tops = {f"top_{figure}": sum(column(videos[:100], figure)) for figure in ("views", "likes", "dislikes")}
        means = {f"mean_{figure}": sum(column(videos, figure)) / len(videos) for figure in ("views", "likes")}
        assert pytest.approx(common | tops | means) in stats


@pytest.mark.parametrize("date", [None, FIRST_DAY + datetime.timedelta(12)])
def test_trending_by_category(lake, date):
    day = by_views(row for row in ROWS if row["category"] == 10 and row["date"] == (date or ROWS[-1]["date"]))
    rows = lake.query("trending_by_category", region="US", category="music", **({"date": date} if date else {}))
    assert column(rows, "rank", "video_id") == list(enumerate(column(day[:10], "id"), 1))


def test_hot_tags(lake):
    videos = defaultdict(set)
    for row in ROWS:
        for tag in row["tags"] * (row["category"] == 20):
            videos[tag.lower()].add(row["id"])
    expected = sorted(((tag, len(ids)) for tag, ids in videos.items()), key=lambda pair: (-pair[1], pair[0]))
    assert column(lake.query("hot_tags", region="US", category="Gaming"), "tag", "videos") == expected


def test_the_forecast_beats_ranking_by_views(lake):
    (quality,) = lake.query("forecast_quality", region="US")
    assert quality["average_precision"] > max(0.9, quality["views_average_precision"])
    rows = lake.query("trend_forecast", region="US", limit=100)
    assert set(column(rows, "video_id")) == {video_id(number) for number in range((DAYS - 1) * 24, DAYS * 24)}
    chances = column(rows, "probability")
    assert chances == sorted(chances, reverse=True) and 0 < chances[-1] < chances[0] < 1


def test_too_little_history_gives_no_numbers(lake):
    for report, figure in (("trend_forecast", "probability"), ("forecast_quality", "average_precision")):
        (row,) = lake.query(report, region="CA")
        assert row[figure] is None and "too little history" in row["note"]


def test_nothing_is_recomputed_without_new_lists(lake):
    tables = ("*/trend*", "gold/popular_videos", "gold/hot_tags", "gold/forecast_quality")
    before = commits(lake, *tables)
    lake.run("import", "trending", "USvideos.csv")
    lake.ingest(events(5, seed=1))
    lake.run("refresh", "--no-sentiment")
    assert commits(lake, *tables) == before


def test_the_weights_are_settings(viewlake):
    (viewlake.folder / "USvideos.csv").write_text(HEADER + line(ROWS[0]))
    viewlake.run("import", "trending", "USvideos.csv")
    viewlake.run("refresh")
    viewlake.run("refresh", env={"VIEWLAKE_TRENDING_WEIGHTS": "0,7,0,0"})
    assert column(viewlake.query("popular_videos"), "score") == [7]


def test_every_layout_loads_and_a_bad_row_is_rejected_alone(viewlake):
    one, folder = video_id(1), viewlake.folder / "lists"
    newer = (
        "video_id,title,publishedAt,channelId,channelTitle,categoryId,trending_date,tags,view_count,likes,dislikes,"
        f'comment_count,comments_disabled,description\n{one},T,2020-08-11T19:20:14Z,UC1,C,10,%s,a|b,5,1,0,1,False,"d"\n'
    )
    files = {
        "GBvideos.csv": "video_id,title,channel_title,category_id,tags,views,likes,dislikes,comment_total,date\n"
        f"{one},T,C,10,a|b,5,1,0,1,13.09\n{one},T,C,10,a|b,5,1,0,1,14.09{one},T,C,10,a|b,5,1,0,1,15.09\n",
        "INvideos.csv": "video_id,trending_date,category_id,views,likes,dislikes,comment_count,comments_disabled\n"
        f"#NAME?,17.14.11,10,5,1,0,1,FALSE\n{one},17.14.11,10,5,1,0,0,TRUE\n",
        "DE_youtube_trending_data.csv": newer % "2020-08-12T00:00:00Z" + f'{video_id(2)},"cut o',
        "DE_category_id.json": json.dumps({"items": [{"id": "10", "snippet": {"title": "Musik"}}]}),
        "18.01.11_KR_videos.csv": (newer % "18.01.11").replace(",T,", ",T\udcff,"),
    }
    folder.mkdir()
    for name, content in files.items():
        (folder / name).write_text(content, errors="surrogateescape")
    refused = viewlake.run("import", "trending", folder / "GBvideos.csv", check=False)
    assert refused.returncode and "--year" in refused.stderr
    viewlake.run("import", "trending", folder, "--year", 2017)
    rows = viewlake.sql("select region, date, category, views from bronze.trending order by region")
    assert column(rows, "region", "date", "category", "views") == [
        ("DE", "2020-08-12", "Musik", 5),
        ("GB", "2017-09-13", "Music", 5),
        ("IN", "2017-11-14", "Music", 5),
        ("KR", "2018-11-01", "Music", 5),
    ]
    causes = column(viewlake.sql("select cause from bronze.rejects order by origin"), "cause")
    for cause, expected in zip(causes, ("cut off", "more cells", "not a YouTube id"), strict=True):
        assert expected in cause
