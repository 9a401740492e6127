"""F1 and calibration figures."""

import numpy as np
from corpus import LANGUAGES, Example
from scipy.special import log_softmax


def f1(truth: np.ndarray, predicted: np.ndarray, weighted: bool = False) -> float:
    confusion = np.bincount(3 * truth + predicted, minlength=9).reshape(3, 3)
    scores = 2 * confusion.diagonal() / np.maximum(confusion.sum(0) + confusion.sum(1), 1)
    return 100 * float(np.average(scores, weights=confusion.sum(1) if weighted else None))


def labels(examples: list[Example]) -> np.ndarray:
    return np.array([example.label for example in examples])


def log_loss(truth: np.ndarray, logits: np.ndarray) -> float:
    return -float(log_softmax(logits, axis=1)[np.arange(len(truth)), truth].mean())


def summary(examples: list[Example], logits: np.ndarray) -> str:
    """Macro-F1 by group, and its mean over UMSAB's languages."""
    truth, predicted, groups = labels(examples), logits.argmax(1), np.array([example.group for example in examples])
    scores = {str(group): f1(truth[groups == group], predicted[groups == group]) for group in np.unique(groups)}
    if languages := [scores[language] for language in LANGUAGES if language in scores]:
        scores[f"mean of {len(languages)} languages"] = float(np.mean(languages))
    return ", ".join(f"{group} {score:.2f}" for group, score in scores.items())
