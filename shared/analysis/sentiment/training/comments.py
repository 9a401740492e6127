"""The model-labelled video comments in comments.tsv, and longer ones composed from them."""

import random
import zlib
from collections import defaultdict
from pathlib import Path

from corpus import NEGATIVE, NEUTRAL, POSITIVE, Example, lines

KINDS = {"negative": NEGATIVE, "neutral": NEUTRAL, "question": NEUTRAL, "request": NEUTRAL, "positive": POSITIVE}
TOPICS = [
    "python",
    "Java",
    "C++",
    "javascript",
    "SQL",
    "React",
    "node js",
    "CSS",
    "git",
    "linux",
    "AWS",
    "excel",
    "photoshop",
    "machine learning",
    "deep learning",
    "backpropagation",
    "data structures",
    "binary trees",
    "dynamic programming",
    "pointers",
    "OOP",
    "recursion",
    "sorting algorithms",
    "calculus",
    "linear algebra",
    "eigenvalues",
    "statistics",
    "probability",
    "physics",
    "quantum mechanics",
    "thermodynamics",
    "chemistry",
    "genetics",
    "economics",
    "accounting",
    "networking",
    "blockchain",
    "flutter",
    "pandas",
    "music theory",
    "grammar",
    "video editing",
    "chess",
]
ADDRESSES = ("sir", "bro", "man", "dude", "mam", "guys", "Mike", "Sarah", "Raj", "professor", "@user")
EMOJI = {NEGATIVE: "👎😡😠😒🙄😞🤮💩😤😑😭😕", NEUTRAL: "🤔🙏👀😅🙂", POSITIVE: "❤😍🔥👍👏🙏💯😊🙌👌😭😂😀"}
# The kinds joined, the label of the whole, and how often. Praise that leads up to a question is still a question.
RECIPES = (
    (("positive",), POSITIVE, 8),
    (("negative",), NEGATIVE, 10),
    (("question",), NEUTRAL, 5),
    (("request",), NEUTRAL, 5),
    (("positive", "positive"), POSITIVE, 10),
    (("positive", "positive", "positive"), POSITIVE, 4),
    (("neutral", "positive"), POSITIVE, 4),
    (("positive", "positive", "request"), POSITIVE, 1),
    (("negative", "negative"), NEGATIVE, 9),
    (("neutral", "negative"), NEGATIVE, 4),
    (("negative", "request"), NEGATIVE, 2),
    (("neutral", "question"), NEUTRAL, 3),
    (("question", "question"), NEUTRAL, 2),
    (("question", "request"), NEUTRAL, 2),
    (("neutral", "request"), NEUTRAL, 2),
    (("courtesy", "question"), NEUTRAL, 3),
    (("courtesy", "request"), NEUTRAL, 3),
    (("question", "courtesy"), NEUTRAL, 1),
    (("request", "courtesy"), NEUTRAL, 1),
)
COURTESIES = ("thanks", "Thank you", "great video", "nice tutorial", "Good explanation", "love your videos", "thx")
Pools = dict[str, dict[str, list[str]]]


def load(held_out: bool) -> Pools:
    """Texts by language and kind. One in eight is held out, before any composition."""
    pools: Pools = defaultdict(lambda: defaultdict(list))
    for line in lines(Path(__file__).with_name("comments.tsv"))[1:]:
        language, kind, text = line.split("\t")
        if (zlib.crc32(text.lower().encode()) % 8 == 0) == held_out:
            pools[language][kind].append(text)
    return pools


def fill(text: str, rng: random.Random) -> str:
    return text.replace("{topic}", rng.choice(TOPICS))


def plain(pools: Pools, rng: random.Random) -> list[Example]:
    return [
        Example(fill(text, rng), KINDS[kind], "comments")
        for kinds in pools.values()
        for kind, texts in kinds.items()
        for text in texts
    ]


def restyle(text: str, label: int, rng: random.Random) -> str:
    """Vary case, punctuation and spelling, so that none of them gives the label away."""
    if rng.random() < 0.3:
        text = text.replace("?", "").replace("'", "").replace(",", "")
    if rng.random() < 0.1:
        text = text.replace("you ", "u ").replace("please", rng.choice(("pls", "plz")))
    if rng.random() < 0.1 and len(text) > 15:
        at = rng.randrange(len(text))
        text = text[:at] + text[at] * rng.choice((0, 3)) + text[at + 1 :]
    text = rng.choices((text, text.lower(), text[0].upper() + text[1:], text.upper(), text.title()), (6, 4, 8, 1, 1))[0]
    text += rng.choices(("", ".", "!", "!!!", "...", " lol"), (14, 4, 2, 1, 2, 0.5))[0]
    if rng.random() < (0.06 if label == NEUTRAL else 0.15):
        text += rng.choice(("", " ")) + rng.choice(EMOJI[label]) * rng.randint(1, 3)
    return text


def composed(pools: Pools, count: int, rng: random.Random) -> list[Example]:
    sizes = [sum(map(len, kinds.values())) for kinds in pools.values()]
    examples: list[Example] = []
    while len(examples) < count:
        language = rng.choices(list(pools), sizes)[0]
        kinds, label, _ = rng.choices(RECIPES, [recipe[2] for recipe in RECIPES])[0]
        sources = [
            COURTESIES if kind == "courtesy" and language == "en" else pools[language].get(kind) for kind in kinds
        ]
        if not all(sources):
            continue
        parts = [fill(rng.choice(source), rng) for source in sources if source]
        if language == "en" and rng.random() < 0.15:
            name = rng.choice(ADDRESSES)
            parts[0] = rng.choice((f"{name} {parts[0]}", f"Hi {name}, {parts[0]}", f"{parts[0]} {name}"))
        text = parts[0]
        for part in parts[1:]:
            text += (rng.choice((". ", ". ", ", ", " ", "... ")) if text[-1].isalnum() else " ") + part
        examples.append(Example(restyle(text, label, rng), label, "composed"))
    return examples


def validation() -> list[Example]:
    rng = random.Random(1)
    pools = load(held_out=True)
    return plain(pools, rng) + composed(pools, 400, rng)
