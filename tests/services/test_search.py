"""`search` in a catalogue so large that it tries the most viewed videos first."""

import random
from collections import Counter
from urllib.parse import urlencode

from harness import http

VIDEOS = 40_000
WORDS = ["bread", "chess", "guitar", "harbour", "Crème"]
TIME = 1_768_298_400


class Platform:
    """Sends events, and works out from them what a search must give."""

    def __init__(self, viewlake):
        self.viewlake = viewlake
        self.titles = {}
        self.views = Counter()

    def send(self, titles, views, time):
        uploads = [{"type": "video", "video_id": id, "channel_id": "c1", "title": titles[id]} for id in titles]
        summaries = [{"type": "view", "video_id": id, "events_count": views[id]} for id in views]
        self.viewlake.ingest([event | {"timestamp": time} for event in uploads + summaries])
        self.viewlake.run("refresh")
        self.titles |= titles
        self.views.update(views)

    def best(self, query, limit):
        def holds_the_words(id):
            text = f"{id} {self.titles.get(id, '')}".lower()
            return all(word in text for word in query.lower().split())

        found = filter(holds_the_words, self.titles.keys() | self.views.keys())
        ranked = sorted(found, key=lambda id: (id != query, -self.views[id], id))
        return [(id, self.titles.get(id), self.views[id]) for id in ranked[:limit]]

    def check(self, url, queries):
        for query in queries:
            for limit in (1, 10, 1000):
                rows = http(f"{url}/delta/search?{urlencode({'q': query, 'limit': limit})}").json()
                found = [(row["id"], row["title"], row["views_count"]) for row in rows]
                assert found == self.best(query, limit), (query, limit)


def test_it_gives_what_ranking_every_video_does(viewlake):
    draws = random.Random(1)
    ids = [f"video-{draws.getrandbits(64):016x}" for _ in range(VIDEOS)]
    titles = {id: f"{draws.choice(WORDS)} {draws.choice(WORDS)} part{place % 900}" for place, id in enumerate(ids)}
    # The least viewed has an id that is also a word of many titles.
    titles["chess"] = "Unseen"
    views = {id: 1 + 100_000 // (place + 1) for place, id in enumerate(ids)}
    queries = ["bread", "CRÈME guitar", "chess", "part7", "part899 harbour", "video-", "a", ids[-1], "novel", "nothing"]
    platform = Platform(viewlake)
    platform.send(titles, views, TIME)

    with viewlake.serve("--no-schedule", env={"VIEWLAKE_SECRET": None}) as url:
        platform.check(url, queries)

        renamed = {ids[0]: "A novel", ids[1]: "bread, again", ids[-2]: "Another novel"}
        platform.send(renamed, {"only-in-events-bread": 2}, TIME + 60)
        platform.check(url, queries)

        # An old video that nobody watched overtakes them all.
        platform.send({}, {ids[-3]: 1_000_000}, TIME + 120)
        platform.check(url, [*queries, titles[ids[-3]].split()[0]])
