"""A crawl of related videos: the memory to load it, and PageRank beside igraph's."""

import re
from collections.abc import Iterator
from pathlib import Path

import igraph
import numpy as np
import workload
from figures import Figure, short
from lake import REFRESH
from rig import Rig, agree, timed

RELATED = 20


def write(path: Path, videos: int) -> igraph.Graph:
    """Nine videos in ten have 20 links: half to near neighbours, and half to popular videos anywhere."""
    with workload.with_draws(seed=1) as db:
        db.execute(f"""
            create macro id(n) as 'v' || lpad(n::text, 10, '0');
            create table crawl as select n, if(n % 10 = 0, [], list_distinct(list_transform(range({RELATED}), lambda k:
                if(k % 2 = 0, n + 1 + floor(draw(n, k) * 200)::bigint, ranked(sqrt(draw(n, k)), {videos}) * 7919)
                % {videos}))) as related
            from range({videos}) as serials(n);
            copy (
                select concat_ws(chr(9), id(n), 'u' || n % 50000, 600 + n % 400,
                    ['Music', 'Comedy', 'Sports'][1 + n % 3],
                    30 + n % 600, ranked(draw(n, 30), 1e7), 1 + n % 40 / 10, n % 300, n % 100,
                    nullif(array_to_string(list_transform(related, lambda other: id(other)), chr(9)), ''))
                from crawl
            ) to '{path}' {workload.AS_LINES}""")
        links = db.execute("select n, unnest(related) as other from crawl").fetchnumpy()
    return igraph.Graph(videos, np.column_stack([links["n"], links["other"]]), directed=True)


def measure(rig: Rig) -> Iterator[Figure]:
    videos = rig.playbacks
    path = rig.scratch / "crawl.txt"
    graph = write(path, videos)
    lake = rig.new_lake({"VIEWLAKE_LOG": "models=debug"})
    imported = lake.run("import", "crawl", "--crawl-id", "1", path)
    refreshed = lake.run(*REFRESH)
    for step, run in (("import", imported), ("refresh", refreshed)):
        what = f"peak memory, {step} of a crawl of {short(videos)} videos"
        yield Figure(what, run.megabytes, "MB", under=1000, note=f"{run.seconds:.1f} s")

    ranks: list[float] = []
    theirs = timed(lambda: ranks.extend(graph.pagerank(damping=0.85, implementation="prpack")))
    top = lake.rows("query", "graph_top", "by=pagerank", "limit=100")
    agree("videos ranked", [len(top)], [100])
    agree("PageRank", [row["pagerank"] for row in top], [ranks[int(row["video_id"][1:])] for row in top], within=1e-9)
    ours = float(re.findall(r"pagerank seconds=(\S+)", refreshed.log)[0])
    yield Figure(f"PageRank on {short(graph.ecount())} links", ours, "s", "igraph", theirs, 1, is_peer=True)
