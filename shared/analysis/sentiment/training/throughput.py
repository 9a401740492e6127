"""Time PyTorch (float32, the same encoder) and `viewlake classify` on one file, and print the ratio.

Both get each distinct line once, as `classify` would skip repeats. Start-up is left out of both: for `classify` it is
measured on a single line and subtracted. Use taskset to choose the cores; both take all that they are given.
"""

import argparse
import os
import subprocess
import time
from pathlib import Path

import torch
from corpus import lines, preprocess
from pretrained import REPO, REVISION, batches, tokenizer
from transformers import AutoModel


@torch.inference_mode()
def time_pytorch(model: torch.nn.Module, texts: list[str], tokens: int) -> float:
    start = time.perf_counter()
    ids = [encoding.ids for encoding in tokenizer().encode_batch([preprocess(text) for text in texts])]
    for batch in batches(range(len(ids)), [len(row) for row in ids], tokens):
        padded = torch.nn.utils.rnn.pad_sequence([torch.tensor(ids[index]) for index in batch], True, 1)
        mask = padded != 1
        states = model(input_ids=padded, attention_mask=mask.long()).last_hidden_state
        (states * mask[..., None]).sum(1).div(mask.sum(1, keepdim=True))
    return time.perf_counter() - start


def time_viewlake(binary: Path, texts: list[str]) -> float:
    text = "".join(f"{text}\n" for text in texts).encode()
    start = time.perf_counter()
    output = subprocess.run([binary.absolute(), "classify"], input=text, stdout=subprocess.PIPE, check=True).stdout
    elapsed = time.perf_counter() - start
    if len(output.splitlines()) < len(texts):
        raise SystemExit("viewlake classify printed fewer rows than it was given lines")
    return elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("viewlake", type=Path, help="a release build of viewlake")
    parser.add_argument("file", type=Path, help="a text per line; a few thousand, so that start-up is a small part")
    parser.add_argument("--batch-tokens", type=int, default=1024, help="PyTorch's batch size")
    args = parser.parse_args()
    texts = list(dict.fromkeys(filter(None, map(preprocess, lines(args.file)))))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    torch.set_num_threads(cores)
    model = AutoModel.from_pretrained(REPO, revision=REVISION, add_pooling_layer=False).eval()

    # The first runs fetch the model and warm the page cache.
    time_pytorch(model, texts[:32], args.batch_tokens)
    time_viewlake(args.viewlake, texts[:1])
    pytorch = time_pytorch(model, texts, args.batch_tokens)
    start_up = min(time_viewlake(args.viewlake, texts[:1]) for _ in range(3))
    whole = time_viewlake(args.viewlake, texts)
    if whole < 2 * start_up:
        raise SystemExit("the file is too short to tell scoring from start-up")
    print(f"{len(texts)} distinct texts, {cores} cores")
    print(f"PyTorch {torch.__version__}: {len(texts) / pytorch:.0f} texts/s")
    print(f"viewlake classify: {len(texts) / (whole - start_up):.0f} texts/s after {start_up:.1f} s of start-up")
    print(f"ratio: {pytorch / (whole - start_up):.2f} ({pytorch / whole:.2f} counting viewlake's start-up)")


if __name__ == "__main__":
    main()
