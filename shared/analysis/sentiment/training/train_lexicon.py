"""Train a linear model on tokens and token pairs; writes lexicon.npz to the work folder.

It knows what a paraphrase encoder does not: emoji, slang and romanised Hindi.
"""

import argparse
import random
from itertools import pairwise
from pathlib import Path

import comments
import corpus
import metrics
import numpy as np
import youtube
from pretrained import VOCABULARY, encode, tokenizer
from scipy import optimize, sparse
from scipy.special import log_softmax

BUCKETS = 262139
MULTIPLIER = 1000003
PENALTY = 0.6
PAIR_WEIGHT = 0.6
GROUP_WEIGHTS = {"semeval": 0.5, "composed": 0.3, "youtube": 1.5}


def counts(rows: list[list[int]], columns: int) -> sparse.csr_matrix:
    indices = [column for row in rows for column in row]
    starts = np.cumsum([0] + [len(row) for row in rows])
    return sparse.csr_matrix((np.ones(len(indices)), indices, starts), shape=(len(rows), columns))


def spellings() -> sparse.csr_matrix:
    """Each token as its lower-case form and its letter runs, so that rare tokens borrow from common ones."""
    features: dict[str, int] = {}
    rows = []
    for token in range(VOCABULARY):
        piece = (tokenizer().id_to_token(token) or "").lower()
        runs = [piece[at : at + size] for size in (3, 4) for at in range(len(piece) - size + 1)]
        rows.append([features.setdefault(name, len(features)) for name in [f" {piece.lstrip('▁')}", *runs]])
    matrix = counts(rows, len(features))
    for start, end in pairwise(matrix.indptr):
        matrix.data[start + 1 : end] = 0.8 / max(end - start - 1, 1) ** 0.5
    return matrix


def features(ids: list[list[int]], rarity: np.ndarray) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """Token and pair counts over the text's norm, exactly as the graph computes them."""
    tokens = counts(ids, VOCABULARY)
    pairs = counts([[(a * MULTIPLIER + b) % BUCKETS for a, b in pairwise(row)] for row in ids], BUCKETS)
    scale = sparse.diags((tokens @ rarity**2) ** -0.5)
    return scale @ tokens, scale @ pairs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds umsab/, semeval2017/ and comments/")
    parser.add_argument("work", type=Path)
    args = parser.parse_args()
    rng = random.Random(0)
    umsab, semeval = corpus.tweets(args.data)
    pools = comments.load(held_out=False)
    train = umsab + corpus.balanced(semeval, 6000) + comments.plain(pools, rng) + comments.composed(pools, 10000, rng)
    train += youtube.load(args.data, "train")
    ids = encode([example.text for example in train])
    frequency = np.bincount([token for row in ids for token in set(row)], minlength=VOCABULARY)
    rarity = (np.log((len(ids) + 1) / (frequency + 1)) + 1) / 8
    spelling = sparse.diags(rarity) @ spellings()
    tokens, pairs = features(ids, rarity)
    x = sparse.hstack([tokens @ spelling, PAIR_WEIGHT * pairs]).tocsr()
    used = np.unique(x.indices)
    x = x[:, used]
    truth = np.eye(3)[metrics.labels(train)]
    weight = np.array([[GROUP_WEIGHTS.get(example.group, 1.0)] for example in train])

    def objective(flat: np.ndarray) -> tuple[float, np.ndarray]:
        w = flat.reshape(-1, 3)
        log_p = log_softmax(x @ w, axis=1)
        gradient = x.T @ (weight * (np.exp(log_p) - truth)) + PENALTY * w
        return -(weight * truth * log_p).sum() + PENALTY / 2 * flat @ flat, gradient.ravel()

    fit = optimize.minimize(objective, np.zeros(3 * len(used)), jac=True, method="L-BFGS-B", options={"maxiter": 60})
    solution = np.zeros((spelling.shape[1] + BUCKETS, 3))
    solution[used] = fit.x.reshape(-1, 3)
    token_table, pair_table = spelling @ solution[:-BUCKETS], PAIR_WEIGHT * solution[-BUCKETS:]
    args.work.mkdir(parents=True, exist_ok=True)
    np.savez(args.work / "lexicon.npz", tokens=token_table, pairs=pair_table, rarity=rarity)

    validation = corpus.validation(args.data) + comments.validation() + youtube.load(args.data, "validation")
    tokens, pairs = features(encode([example.text for example in validation]), rarity)
    print(metrics.summary(validation, tokens @ token_table + pairs @ pair_table))


if __name__ == "__main__":
    main()
