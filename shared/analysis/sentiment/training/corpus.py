"""The labelled texts, and the preprocessing that the Rust scorer repeats."""

import csv
import html
import random
import re
from pathlib import Path
from typing import NamedTuple

LABELS = ("negative", "neutral", "positive")
NEGATIVE, NEUTRAL, POSITIVE = range(3)
LANGUAGES = ("arabic", "english", "french", "german", "hindi", "italian", "portuguese", "spanish")


class Example(NamedTuple):
    text: str
    label: int
    group: str


def preprocess(text: str) -> str:
    def mask(word: str) -> str:
        if word.startswith("@") and len(word) > 1:
            return "@user"
        return "http" if word.startswith(("http://", "https://")) else word

    return " ".join(mask(word) for word in text.split())


def lines(path: Path) -> list[str]:
    # Not splitlines(): tweets hold Unicode line separators.
    return path.read_bytes().decode().removesuffix("\n").split("\n")


def umsab(data: Path, split: str) -> list[Example]:
    examples = []
    for language in LANGUAGES:
        folder = data / "umsab" / language
        pairs = zip(lines(folder / f"{split}_text.txt"), lines(folder / f"{split}_labels.txt"), strict=True)
        examples += [Example(text, int(label), language) for text, label in pairs]
    return examples


def validation(data: Path) -> list[Example]:
    """UMSAB's validation rows, without Hindi: see `hindi`."""
    return [example for example in umsab(data, "val") if example.group != "hindi"]


def hindi(data: Path) -> list[Example]:
    """Hindi training texts, model-labelled: the given train and validation labels are close to random."""
    texts = lines(data / "umsab" / "hindi" / "train_text.txt")
    rows = (line.split("\t") for line in lines(Path(__file__).with_name("hindi_labels.tsv"))[1:])
    return [Example(texts[int(number) - 1], LABELS.index(label), "hindi") for number, label in rows]


def tutorial_comments(data: Path) -> list[Example]:
    classes = {"negative": NEGATIVE, "interrogative": NEUTRAL, "imperative": NEUTRAL, "positive": POSITIVE}
    with (data / "youtube" / "tutorial_comments.csv").open(newline="", encoding="utf-8") as file:
        return [Example(row[0], classes[row[1]], "tutorials") for row in csv.reader(file) if row[1] in classes]


def unescape(text: str) -> str:
    """Undo the layers of quoting in SemEval's files, which no real comment has."""
    text = re.sub(r"\\u([0-9a-cA-C][0-9a-fA-F]{3})", lambda match: chr(int(match[1], 16)), text.strip())
    return html.unescape(re.sub(r'\\?"+', '"', text).strip('"'))


def fingerprint(text: str) -> str:
    """Equal for copies of a tweet that differ in mentions, links or quoting."""
    return re.sub(r"@\w+|http\S*|\W", "", unescape(text).lower())[:60]


def tweets(data: Path) -> tuple[list[Example], list[Example]]:
    """UMSAB's training rows and SemEval's other rows, without any copy of a validation row."""
    seen = {fingerprint(example.text) for example in umsab(data, "val")}
    train = [example for example in umsab(data, "train") if example.group != "hindi"] + hindi(data)
    train = [e._replace(text=unescape(e.text)) for e in train if fingerprint(e.text) not in seen]
    seen |= {fingerprint(example.text) for example in train}
    semeval = []
    for path in sorted((data / "semeval2017").glob("twitter-*")):
        for fields in (line.split("\t") for line in lines(path)):
            if len(fields) >= 3 and fields[1] in LABELS and (key := fingerprint(fields[2])) not in seen:
                seen.add(key)
                semeval.append(Example(unescape(fields[2]), LABELS.index(fields[1]), "semeval"))
    return train, semeval


def balanced(examples: list[Example], per_class: int) -> list[Example]:
    rng = random.Random(0)
    chosen = [e for label in range(3) for e in rng.sample([e for e in examples if e.label == label], per_class)]
    rng.shuffle(chosen)
    return chosen
