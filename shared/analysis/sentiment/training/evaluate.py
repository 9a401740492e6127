"""Print F1, calibration and the effect of each threshold for an exported model."""

import argparse
from pathlib import Path

import comments
import corpus
import metrics
import numpy as np
import onnxruntime
import youtube
from corpus import NEGATIVE, NEUTRAL, POSITIVE, Example
from pretrained import batches, encode
from scipy.special import softmax


def load(graph: Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])


def run(session: onnxruntime.InferenceSession, ids: list[list[int]], tokens: int = 512) -> np.ndarray:
    lengths = [len(row) for row in ids]
    logits = np.zeros((len(ids), session.get_outputs()[0].shape[1]))
    for batch in batches(range(len(ids)), lengths, tokens):
        mask = np.arange(lengths[batch[-1]]) < np.array([[lengths[index]] for index in batch])
        padded = np.ones(mask.shape, np.int64)
        padded[mask] = [token for index in batch for token in ids[index]]
        logits[batch] = session.run(None, {"input_ids": padded, "attention_mask": mask.astype(np.int64)})[0]
    return logits


def report(name: str, examples: list[Example], logits: np.ndarray) -> None:
    truth, predicted, confidence = metrics.labels(examples), logits.argmax(1), softmax(logits, axis=1).max(1)
    right = truth == predicted
    gap = np.abs(np.bincount((confidence * 10).astype(int), right - confidence)).sum() / len(truth)
    print(f"\n{name}, {len(truth)} texts\nmacro-F1: {metrics.summary(examples, logits)}")
    print(f"weighted F1 {metrics.f1(truth, predicted, weighted=True):.2f}, accuracy {right.mean():.1%}", end=", ")
    print(f"mean confidence {confidence.mean():.1%}, expected calibration error {gap:.3f}")
    print(f"true positive:negative ratio {(truth == POSITIVE).sum() / (truth == NEGATIVE).sum():.2f}")
    print("threshold  set aside  ratio  positive precision/recall  negative precision/recall")
    for threshold in (0, 0.5, 0.6, 0.7, 0.8, 0.9):
        counted = np.where(confidence >= threshold, predicted, NEUTRAL)
        ratio = (counted == POSITIVE).sum() / max((counted == NEGATIVE).sum(), 1)
        print(f"{threshold:9.1f}  {(counted != predicted).mean():9.1%}  {ratio:5.2f}", end="")
        for label in (POSITIVE, NEGATIVE):
            hits = (right & (counted == label)).sum()
            print(f"  {hits / max((counted == label).sum(), 1):18.1%}/{hits / (truth == label).sum():6.1%}", end="")
        print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds umsab/, comments/ and youtube/")
    parser.add_argument("graph", type=Path, help="graph.onnx, with weights.bin beside it")
    parser.add_argument("--test", action="store_true", help="use the test sets: never to choose between models")
    args = parser.parse_args()
    if args.test:
        sets = {"UMSAB test": corpus.umsab(args.data, "test"), "tutorials": corpus.tutorial_comments(args.data)}
    else:
        sets = {
            "UMSAB validation": corpus.validation(args.data),
            "written comments": comments.validation(),
            "YouTube comments": youtube.load(args.data, "validation"),
        }
    session = load(args.graph)
    for name, examples in sets.items():
        report(name, examples, run(session, encode([example.text for example in examples])))


if __name__ == "__main__":
    main()
