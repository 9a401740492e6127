"""The training loop that both stages share."""

import random
import time
from pathlib import Path
from typing import NamedTuple

import metrics
import numpy as np
import torch
from corpus import Example
from encoder import Upper, Weights, lower_states, pad
from pretrained import batches
from torch import Tensor
from torch.nn import functional

BATCH_TOKENS = 768
TOKEN_DROPOUT = 0.08


class Row(NamedTuple):
    states: Tensor
    example: Example


class Pace(NamedTuple):
    learning_rate: float
    steps_between_averages: int


def prepare(weights: Weights, examples: list[Example], work: Path) -> list[Row]:
    states = lower_states(weights, [example.text for example in examples], work)
    return [Row(*pair) for pair in zip(states, examples, strict=True)]


@torch.no_grad()
def predict(model: torch.nn.Module, rows: list[Row]) -> np.ndarray:
    model.eval()
    logits = torch.zeros(len(rows), 3)
    for batch in batches(range(len(rows)), [len(row.states) for row in rows], BATCH_TOKENS):
        logits[batch] = model(*pad([rows[index].states for index in batch]))
    return logits.numpy()


def fit(model: Upper, epochs: list[list[Row]], validation: list[Row], pace: Pace, rng: random.Random) -> Weights:
    """Returns a moving average of the parameters."""
    fast = [p for name, p in model.named_parameters() if name.endswith(("up", "down")) or name.startswith("head")]
    slow = [p for p in model.parameters() if all(p is not other for other in fast)]
    optimizer = torch.optim.AdamW(
        [{"params": fast, "weight_decay": 0.05}, {"params": slow, "weight_decay": 0}], fused=True
    )
    average = torch.optim.swa_utils.AveragedModel(model, multi_avg_fn=torch.optim.swa_utils.get_ema_multi_avg_fn(0.98))
    for epoch, rows in enumerate(epochs):
        rng.shuffle(rows)
        # Leaving tokens out regularises, and shortens the step too.
        kept = [[0] + [i for i in range(1, len(x)) if len(x) < 10 or rng.random() > TOKEN_DROPOUT] for x, _ in rows]
        steps = list(batches(range(len(rows)), [len(row) for row in kept], BATCH_TOKENS))
        rng.shuffle(steps)
        model.train()
        total = 0.0
        for step, batch in enumerate(steps):
            progress = (epoch + step / len(steps)) / len(epochs)
            rate = pace.learning_rate * min(progress / 0.03 + 0.01, 1.02 - progress)
            optimizer.param_groups[0]["lr"], optimizer.param_groups[1]["lr"] = rate, rate / 3
            logits = model(*pad([rows[index].states[kept[index]] for index in batch]))
            truth = torch.tensor([rows[index].example.label for index in batch])
            # Summed, so that a text weighs the same in a batch of long ones as of short ones.
            loss = functional.cross_entropy(logits, truth, label_smoothing=0.05, reduction="sum")
            optimizer.zero_grad()
            (loss / 32).backward()
            torch.nn.utils.clip_grad_norm_(model.parameters(), 2.0, foreach=True)
            optimizer.step()
            total += loss.item()
            if step % pace.steps_between_averages == 0:
                average.update_parameters(model)
        summary = metrics.summary([row.example for row in validation], predict(average.module, validation))
        print(f"epoch {epoch + 1}, {time.process_time():.0f} s, loss {total / len(rows):.3f}: {summary}", flush=True)
    return average.module.state_dict()
