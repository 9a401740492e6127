"""Train the adapters and the head; writes adapters.pt to the work folder."""

import argparse
import random
import time
from pathlib import Path

import comments
import corpus
import metrics
import numpy as np
import torch
from encoder import Upper, load_weights, lower_states, pad
from pretrained import batches
from torch import Tensor
from torch.nn import functional

EPOCHS = 5
BATCH_TOKENS = 768
LEARNING_RATE = 1.2e-3
TOKEN_DROPOUT = 0.08


@torch.no_grad()
def predict(model: torch.nn.Module, states: list[Tensor]) -> np.ndarray:
    model.eval()
    logits = torch.zeros(len(states), 3)
    for batch in batches(range(len(states)), [len(row) for row in states], BATCH_TOKENS):
        logits[batch] = model(*pad([states[index] for index in batch]))
    return logits.numpy()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds umsab/ and semeval2017/")
    parser.add_argument("work", type=Path, help="a folder for cached states and checkpoints")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(0)
    rng = random.Random(0)
    weights = load_weights()

    def prepare(examples: list[corpus.Example]) -> list[tuple[Tensor, int]]:
        states = lower_states(weights, [example.text for example in examples], args.work)
        return [(row, example.label) for row, example in zip(states, examples, strict=True)]

    umsab, semeval = corpus.tweets(args.data)
    pools = comments.load(held_out=False)
    every_epoch = prepare(umsab) + prepare(comments.plain(pools, rng))
    # These are plentiful, so each epoch takes a different share of them.
    shared_out = prepare(corpus.balanced(semeval, 3500)) + prepare(comments.composed(pools, 7500, rng))
    parts = [corpus.validation(args.data), comments.validation()]
    validation = parts[0] + parts[1]
    validation_states = [row for part in parts for row, _ in prepare(part)]

    model = Upper(weights)
    fast = [p for name, p in model.named_parameters() if name.endswith(("up", "down")) or name.startswith("head")]
    slow = [p for p in model.parameters() if all(p is not other for other in fast)]
    optimizer = torch.optim.AdamW(
        [{"params": fast, "weight_decay": 0.05}, {"params": slow, "weight_decay": 0}], fused=True
    )
    average = torch.optim.swa_utils.AveragedModel(model, multi_avg_fn=torch.optim.swa_utils.get_ema_multi_avg_fn(0.98))
    for epoch in range(EPOCHS):
        rows = every_epoch + shared_out[epoch % 3 :: 3]
        rng.shuffle(rows)
        # Leaving tokens out regularises, and shortens the step too.
        kept = [[0] + [i for i in range(1, len(x)) if len(x) < 10 or rng.random() > TOKEN_DROPOUT] for x, _ in rows]
        steps = list(batches(range(len(rows)), [len(row) for row in kept], BATCH_TOKENS))
        rng.shuffle(steps)
        model.train()
        total = 0.0
        for step, batch in enumerate(steps):
            progress = (epoch + step / len(steps)) / EPOCHS
            rate = LEARNING_RATE * min(progress / 0.03 + 0.01, 1.02 - progress)
            optimizer.param_groups[0]["lr"], optimizer.param_groups[1]["lr"] = rate, rate / 3
            logits = model(*pad([rows[index][0][kept[index]] for index in batch]))
            truth = torch.tensor([rows[index][1] for index in batch])
            # Summed, so that a text weighs the same in a batch of long ones as of short ones.
            loss = functional.cross_entropy(logits, truth, label_smoothing=0.05, reduction="sum")
            optimizer.zero_grad()
            (loss / 32).backward()
            torch.nn.utils.clip_grad_norm_(model.parameters(), 2.0, foreach=True)
            optimizer.step()
            total += loss.item()
            if step % 8 == 0:
                average.update_parameters(model)
        scores = predict(average.module, validation_states)
        print(f"epoch {epoch + 1}, {time.process_time():.0f} s, loss {total / len(rows):.3f}:", end=" ")
        print(metrics.summary(validation, scores), flush=True)
        torch.save(average.module.state_dict(), args.work / "adapters.pt")


if __name__ == "__main__":
    main()
