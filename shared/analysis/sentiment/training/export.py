"""Quantise, blend and calibrate; writes graph.onnx, layout.json and weights.bin to the work folder."""

import argparse
import json
import random
from collections import defaultdict
from pathlib import Path

import comments
import corpus
import evaluate
import metrics
import numpy as np
import torch
import youtube
from encoder import FROZEN, Layer, Linear, Upper, Weights, embed, load_weights, scaled_back
from graph import Blend, Builder, Ranges
from pretrained import encode
from scipy import optimize

ADAPTER_SCALE = 0.8


@torch.no_grad()
def activation_ranges(weights: Weights, trained: Weights, texts: list[str]) -> Ranges:
    """The range of each matrix's input, wide enough for all but the most extreme texts."""
    upper = Upper(weights)
    upper.load_state_dict(trained)
    layers = [Layer(weights, index, 0) for index in range(FROZEN)] + list(upper.layers.values())
    seen = defaultdict(list)
    for index, layer in enumerate(layers):
        for name, module in layer.named_children():
            if isinstance(module, Linear):
                module.register_forward_pre_hook(
                    lambda _, inputs, key=f"{index}.{name}": seen[key].append([float(x) for x in inputs[0].aminmax()])
                )
    for row in encode(texts):
        x = embed(weights, torch.tensor([row]))
        for layer in layers:
            x = layer(x, torch.ones(1, len(row), dtype=torch.bool))
    ranges = {}
    for key, extremes in seen.items():
        lows, highs = zip(*extremes, strict=True)
        ranges[key] = float(np.quantile(lows, 0.05)), float(np.quantile(highs, 0.95))
    return ranges


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds umsab/, semeval2017/ and comments/")
    parser.add_argument("work", type=Path)
    args = parser.parse_args()
    rng = random.Random(0)
    weights = load_weights()
    adapters = scaled_back(torch.load(args.work / "tuned.pt"), ADAPTER_SCALE)
    sample = rng.sample(corpus.tweets(args.data)[0], 120) + comments.composed(comments.load(False), 80, rng)
    ranges = activation_ranges(weights, adapters, [example.text for example in sample])
    pretrained = {name: tensor.numpy() for name, tensor in weights.items()}
    trained = {name: tensor.numpy() for name, tensor in adapters.items()} | dict(np.load(args.work / "lexicon.npz"))
    graph = args.work / "graph.onnx"

    def write(blend: Blend | None) -> None:
        builder = Builder(pretrained, trained, ranges)
        graph.write_bytes(builder.model(blend).SerializeToString())
        (args.work / "weights.bin").write_bytes(builder.blob)
        (args.work / "layout.json").write_text(json.dumps(builder.layout(), indent=2) + "\n")

    write(None)
    validation = corpus.validation(args.data) + comments.validation() + youtube.load(args.data, "validation")
    both = evaluate.run(evaluate.load(graph), encode([example.text for example in validation]))
    parts, truth = both.reshape(-1, 2, 3).transpose(0, 2, 1), metrics.labels(validation)
    blend = Blend(*optimize.minimize(lambda w: metrics.log_loss(truth, parts @ w), [0.5, 0.5]).x.tolist())
    write(blend)
    for name, logits in (("encoder", parts[..., 0]), ("lexicon", parts[..., 1]), (blend, parts @ blend)):
        print(f"{name}: {metrics.summary(validation, logits)}, log loss {metrics.log_loss(truth, logits):.4f}")


if __name__ == "__main__":
    main()
