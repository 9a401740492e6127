"""Which encoder is used, and how texts become its input."""

import functools
import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from corpus import preprocess
from huggingface_hub import hf_hub_download
from tokenizers import Tokenizer

REPO = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
REVISION = "e8f8c211226b894fcb81acc59f3b34ba3efd5f42"
FILES = {
    "model.safetensors": "eaa086f0ffee582aeb45b36e34cdd1fe2d6de2bef61f8a559a1bbc9bd955917b",
    "tokenizer.json": "2c3387be76557bd40970cec13153b3bbf80407865484b209e655e5e4729076b8",
}
LAYERS, WIDTH, HEADS, VOCABULARY = 12, 384, 12, 250037
MAX_TOKENS = 128


@functools.cache
def download(name: str) -> Path:
    path = Path(hf_hub_download(REPO, name, revision=REVISION))
    with path.open("rb") as file:
        if hashlib.file_digest(file, "sha256").hexdigest() != FILES[name]:
            raise ValueError(f"{path} does not have the pinned hash")
    return path


@functools.cache
def tokenizer() -> Tokenizer:
    loaded = Tokenizer.from_file(str(download("tokenizer.json")))
    loaded.no_padding()
    loaded.enable_truncation(MAX_TOKENS)
    return loaded


def encode(texts: list[str]) -> list[list[int]]:
    return [tokenizer().encode(preprocess(text)).ids for text in texts]


def batches(order: Sequence[int], lengths: Sequence[int], tokens: int) -> Iterator[list[int]]:
    """Indices in order of length, in batches of at most `tokens` once padded."""
    batch: list[int] = []
    for index in sorted(order, key=lengths.__getitem__):
        if batch and (len(batch) + 1) * lengths[index] > tokens:
            yield batch
            batch = []
        batch.append(index)
    if batch:
        yield batch
