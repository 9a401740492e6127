"""The graph of related videos, against NetworkX."""

import random
from collections import Counter

import pytest
from harness import unavailable
from samples import column, commits, events, shared_viewlake, video_id

SECONDS = (120, 121, 300, 600, 1200, 1201)
VIEWS = (0, 1000, 1001, 10**4, 10**5, 10**6, 10**7, 10**7 + 1)


def crawled(number):
    dice = random.Random(number)
    return {
        "id": video_id(number),
        "category": dice.choice(["Music", "Film & Animation", "Comedy"]),
        "seconds": dice.choice(SECONDS),
        "views": dice.choice(VIEWS),
        "rating": dice.randrange(500) / 100,
        "related": [video_id(dice.randrange(45)) for _ in range(dice.randrange(9))],
    }


def line(row, separator="\t"):
    figures = [row["id"], "someone", 500, row["category"], row["seconds"], row["views"], row["rating"], 3, 4]
    return separator.join(map(str, figures + row["related"])) + "\n"


VIDEOS = {row["id"]: row for row in map(crawled, range(30))}
ALONE, EARLIER_LINK = video_id(100), video_id(101)


@pytest.fixture(scope="module")
def graph():
    try:
        import networkx
    except ImportError:
        unavailable("networkx is not installed")
    links = networkx.DiGraph({name: row["related"] for name, row in VIDEOS.items()})
    links.add_node(ALONE)
    links.add_edge(video_id(0), EARLIER_LINK)
    links.ranks = networkx.pagerank(links, tol=1e-13, max_iter=1000)
    return links


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    rows = list(VIDEOS.values())
    with_bad_link = rows[0] | {"related": ["#NAME?", *rows[0]["related"]]}
    files = {
        "0301/0.txt": line(with_bad_link) + "".join(map(line, rows[1:20])) + f"{ALONE}\n",
        "0301/1.csv": "".join(line(row, ",") for row in rows[20:]),
        "0301/log.txt": "start: 070301\n",
        "0222/0.txt": line(rows[0] | {"views": 10**9, "related": [EARLIER_LINK]}),
    }
    with shared_viewlake(tmp_path_factory) as viewlake:
        for name, content in files.items():
            (viewlake.folder / name).parent.mkdir(exist_ok=True)
            (viewlake.folder / name).write_text(content)
        viewlake.run("import", "crawl", "0301", "0222")
        viewlake.run("refresh")
        yield viewlake


def degrees(graph):
    return {"in": dict(graph.in_degree), "out": dict(graph.out_degree), "total": dict(graph.degree)}


def motifs(graph, pattern):
    links = [(a, b) for a, b in graph.edges if a != b]
    chains = [(a, b, c) for a, b in links for c in graph[b] if c not in (a, b)]
    return {
        "link": {(a, b, None) for a, b in links},
        "mutual": {(a, b, None) for a, b in links if a in graph[b]},
        "chain": set(chains),
        "triangle": {(a, b, c) for a, b, c in chains if a in graph[c]},
    }[pattern]


def is_music(name):
    return VIDEOS.get(name, {}).get("category") == "Music"


def test_summary_and_degrees(lake, graph):
    expected = {"videos": len(VIDEOS), "nodes": len(graph), "links": graph.number_of_edges()}
    for direction, by_node in degrees(graph).items():
        values = list(by_node.values())
        for name, value in (("min", min(values)), ("mean", sum(values) / len(values)), ("max", max(values))):
            expected[f"{name}_{direction}_degree"] = value
        rows = lake.query("graph_degrees", direction=direction)
        assert column(rows, "degree", "nodes") == sorted(Counter(values).items())
    assert lake.query("graph_summary") == [pytest.approx(expected)]
    assert column(lake.sql("select line from bronze.rejects"), "line") == [1]


def test_buckets_include_their_upper_end(lake):
    for by, figure, ends in (
        ("length", "seconds", (120, 300, 600, 1200)),
        ("views", "views", (10**3, 10**4, 10**5, 10**6, 10**7)),
    ):
        counts = Counter(sum(row[figure] > end for end in ends) for row in VIDEOS.values())
        assert column(lake.query("graph_buckets", by=by), "videos") == [counts[n] for n in range(len(ends) + 1)]
    categories = dict(column(lake.query("graph_buckets", by="category"), "bucket", "videos"))
    assert categories == Counter(column(VIDEOS.values(), "category"))


def test_pagerank(lake, graph):
    rows = lake.query("graph_top", by="pagerank", limit=1000)
    assert dict(column(rows, "video_id", "pagerank")) == pytest.approx(graph.ranks, rel=1e-6)
    assert column(rows, "pagerank") == sorted(column(rows, "pagerank"), reverse=True)
    assert (ALONE, None, 0) in column(rows, "video_id", "views", "total_degree")


def test_top_lists_and_their_filters(lake, graph):
    def best(names, measure):
        return sorted(names, key=lambda name: (-measure(name), name))[:10]

    def top(**params):
        return column(lake.query("graph_top", **params), "video_id")

    assert top(by="views") == best(VIDEOS, lambda name: VIDEOS[name]["views"])
    assert top(by="degree") == best(graph, graph.degree)
    assert top(by="rating", category="music") == best(filter(is_music, VIDEOS), lambda name: VIDEOS[name]["rating"])
    within = [name for name, row in VIDEOS.items() if 121 <= row["seconds"] <= 600 and 1000 <= row["views"] <= 10**6]
    bounds = {"min_seconds": 121, "max_seconds": 600, "min_views": 1000, "max_views": 10**6}
    assert top(by="degree", **bounds) == best(within, graph.degree)


def test_neighbours(lake, graph):
    name = max(graph, key=graph.degree)
    expected = [("out", other) for other in sorted(graph[name])] + [("in", other) for other in sorted(graph.pred[name])]
    assert column(lake.query("graph_neighbours", video_id=name), "direction", "video_id") == expected
    assert lake.query("graph_neighbours", video_id="nothing") == []


@pytest.mark.parametrize("pattern", ["link", "mutual", "chain", "triangle"])
def test_motifs(lake, graph, pattern):
    expected = motifs(graph, pattern)
    assert 0 < len(expected) < 1000
    for only, wanted in (({}, expected), ({"category": "music"}, {match for match in expected if is_music(match[0])})):
        rows = lake.query("graph_motifs", pattern=pattern, limit=1000, **only)
        assert sorted(column(rows, "a", "b", "c")) == sorted(wanted)


def test_match(lake, graph):
    rows = lake.rows("graph", "match", "(a)->(b); (b)->(c)", "--where", "a.category = 'Music' and c.views > 1000")
    chains = motifs(graph, "chain")
    wanted = [(a, b, c) for a, b, c in chains if is_music(a) and VIDEOS.get(c, {"views": 0})["views"] > 1000]
    assert sorted(column(rows, "a", "b", "c")) == sorted(wanted)
    squares = sum(d not in (a, b, c) and a in graph[d] for a, b, c in chains for d in graph[c])
    assert lake.rows("graph", "match", "(a)->(b); (b)->(c); (c)->(d); (d)->(a)", "--count") == [{"count": squares}]


@pytest.mark.parametrize(
    "words", [["a to b"], ["(a)->(b); (b)->(c); (c)->(d); (d)->(e)"], ["(a)->(b)", "--where", "a.colour = 1"]]
)
def test_a_wrong_pattern_is_a_wrong_call(lake, words):
    assert lake.run("graph", "match", *words, check=False).returncode == 2


def test_nothing_is_recomputed_without_a_new_crawl(lake):
    before = commits(lake, "*/graph*", "*/crawl*")
    lake.run("import", "crawl", "0301")
    lake.ingest(events(5, seed=1))
    lake.run("refresh", "--no-sentiment")
    assert commits(lake, "*/graph*", "*/crawl*") == before
