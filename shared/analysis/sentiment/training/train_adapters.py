"""Train the adapters and the head on tweets and written comments; writes adapters.pt to the work folder."""

import argparse
import random
from pathlib import Path

import comments
import corpus
import torch
from encoder import Upper, load_weights
from fitting import Pace, fit, prepare

EPOCHS = 5
PACE = Pace(learning_rate=1.2e-3, steps_between_averages=8)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds umsab/ and semeval2017/")
    parser.add_argument("work", type=Path, help="a folder for cached states and checkpoints")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(0)
    rng = random.Random(0)
    weights = load_weights()

    umsab, semeval = corpus.tweets(args.data)
    pools = comments.load(held_out=False)
    every_epoch = prepare(weights, umsab + comments.plain(pools, rng), args.work)
    # These are plentiful, so each epoch takes a different share of them.
    shared_out = prepare(weights, corpus.balanced(semeval, 3500) + comments.composed(pools, 7500, rng), args.work)
    validation = prepare(weights, corpus.validation(args.data) + comments.validation(), args.work)

    epochs = [every_epoch + shared_out[epoch % 3 :: 3] for epoch in range(EPOCHS)]
    torch.save(fit(Upper(weights), epochs, validation, PACE, rng), args.work / "adapters.pt")


if __name__ == "__main__":
    main()
