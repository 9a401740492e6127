"""Go on training adapters.pt, on real YouTube comments; writes tuned.pt to the work folder."""

import argparse
import random
from pathlib import Path

import comments
import corpus
import torch
import youtube
from encoder import Upper, load_weights, scaled_back
from fitting import Pace, fit, prepare

EPOCHS = 3
PACE = Pace(learning_rate=7e-4, steps_between_averages=3)
ADAPTER_SCALE = 0.75


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds umsab/, semeval2017/ and comments/")
    parser.add_argument("work", type=Path, help="the folder that holds adapters.pt")
    args = parser.parse_args()
    torch.manual_seed(0)
    rng = random.Random(2)
    weights = load_weights()

    every_epoch = prepare(weights, youtube.load(args.data, "train"), args.work)
    # Each epoch revisits a share of the first stage's data, so that other languages and tutorials are not forgotten.
    tweets = rng.sample(corpus.tweets(args.data)[0], 7500)
    written = comments.composed(comments.load(held_out=False), 1800, rng)
    shared_out = prepare(weights, tweets + written, args.work)
    validation = prepare(weights, corpus.validation(args.data) + youtube.load(args.data, "validation"), args.work)

    model = Upper(weights)
    model.load_state_dict(scaled_back(torch.load(args.work / "adapters.pt"), ADAPTER_SCALE))
    epochs = [every_epoch + shared_out[epoch::EPOCHS] for epoch in range(EPOCHS)]
    torch.save(fit(model, epochs, validation, PACE, rng), args.work / "tuned.pt")


if __name__ == "__main__":
    main()
