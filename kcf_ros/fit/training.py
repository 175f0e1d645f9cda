"""From labelled judgements to weights: a logistic regression, and two small monotone networks.

Each weight keeps to the sign that its evidence is declared with. So little data could otherwise
teach that a better match speaks against a candidate, in some corner that no video has shown.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, get_type_hints

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from kcf_ros.tracking.evidence import Candidate, Look, Standing
from kcf_ros.tracking.scorer import Network, Weights

EVIDENCE: dict[str, Any] = {"look": Look, "candidate": Candidate, "standing": Standing}
_UNITS = {"candidate": 32, "standing": 12}
# A match that is not the target is rare, and following it is costly, so it counts this much more.
_MISS_WEIGHT = 4.0
# The share of such labels that no look could tell, as when the labels give up on a visible target.
_MISLABELLED = 0.16
_STEPS, _BATCH, _RATE, _DECAY = 10000, 512, 0.02, 1e-4
_DIGITS = 4


def declared(question: str) -> dict[str, tuple[str, int]]:
    """The kind and the sign of each field of a question's evidence."""
    hints = get_type_hints(EVIDENCE[question], include_extras=True)
    return {name: hint.__metadata__ for name, hint in hints.items()}


def kinds() -> list[str]:
    """Every kind of evidence."""
    return sorted({kind for question in EVIDENCE for kind, _ in declared(question).values()})


def first_guess() -> Weights:
    """Weights that track well enough to gather the first data."""
    guesses: dict[str, tuple[dict[str, float], float]] = {
        "look": ({"settled": 5, "likeness": 8, "colour_contrast": 8}, -5),
        "candidate": ({"look": 0.4, "overlap": 0.6, "distinct": 0.3, "distance": -0.1}, -0.15),
        "standing": ({"unseen": -0.5, "unconfirmed": -0.2, "is_lost": -1}, 0.4),
    }
    weights: Weights = {}
    for question, (given, offset) in guesses.items():
        evidence = {name: given.get(name, 0.0) for name in declared(question)}
        weights[question] = {"evidence": evidence, "offset": offset}
        if question in _UNITS:
            rows = {name: [value] for name, value in evidence.items()}
            network = {"bias": [offset], "outputs": [[10], [5]], "offset": [0, 0]}
            weights[question] = {"evidence": rows, **network}
    return weights


def train(rows: Mapping[str, np.ndarray], seed: int, without: str = "") -> Weights:
    """Fit each question to its rows, leaving out one kind of evidence if that is asked for."""
    weights = {}
    for question in EVIDENCE:
        fields = declared(question)
        evidence, rest = np.hsplit(rows[question], [len(fields)])
        labels, stakes = np.hsplit(rest, 2)
        signs = np.array([sign for _, sign in fields.values()], np.float32)
        is_used = np.array([kind != without for kind, _ in fields.values()])
        # Rare evidence has little spread, and must not be blown up for it.
        mean, scale = evidence.mean(axis=0), is_used / (evidence.std(axis=0) + 0.1)
        scaled = ((evidence - mean) * scale).astype(np.float32)
        fitted: dict[str, Any]
        if question in _UNITS:
            inner, bias, outer, offset = _network(scaled, labels, stakes, signs, question, seed)
            inner = inner * scale[:, None]
            fitted = {"bias": bias - mean @ inner, "outputs": outer.T, "offset": offset}
        else:
            inner, offset = _regression(scaled, labels[:, 0], stakes[:, 0], signs)
            inner = inner * scale
            fitted = {"offset": offset - mean @ inner}
        weights[question] = {
            "evidence": dict(zip(fields, _rounded(inner), strict=True)),
            **{name: _rounded(values) for name, values in fitted.items()},
        }
    return weights


def log_loss(weights: Weights, rows: Mapping[str, np.ndarray]) -> float:
    """The networks' mean cross-entropy on whether a candidate, or a box, is on its object."""
    total = 0.0
    for question in _UNITS:
        names, table = EVIDENCE[question]._fields, rows[question]
        odds = Network(weights[question], names)(table[:, : len(names)])[:, 0]
        total += float(np.mean(np.logaddexp(0, odds) - table[:, len(names)] * odds))
    return total


def _rounded(values: np.ndarray) -> Any:
    return (np.round(np.asarray(values, float), _DIGITS) + 0.0).tolist()


def _regression(
    x: np.ndarray, y: np.ndarray, stakes: np.ndarray, signs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    x = np.c_[x, np.ones(len(x))]
    hits, misses = np.array([y, _MISS_WEIGHT * (1 - y)]) * stakes / stakes.sum()

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        chance = expit(x @ weights).clip(1e-9, 1)
        labelled_miss = 1 - (1 - _MISLABELLED) * chance
        total = -hits @ np.log(chance) - misses @ np.log(labelled_miss)
        return total, (1 - chance) * (misses * (1 - labelled_miss) / labelled_miss - hits) @ x

    bounds = [(0 if sign > 0 else None, 0 if sign < 0 else None) for sign in (*signs, 0)]
    weights = minimize(loss, np.zeros(x.shape[1]), jac=True, method="L-BFGS-B", bounds=bounds).x
    return weights[:-1], weights[-1]


def _network(
    x: np.ndarray, y: np.ndarray, stakes: np.ndarray, signs: np.ndarray, question: str, seed: int
) -> list[np.ndarray]:
    """Adam on the cross-entropy, with each step projected back onto the signs."""
    random, units = np.random.default_rng(seed), _UNITS[question]
    first = random.normal(0, 0.15, (x.shape[1], units))
    first = np.where(signs[:, None], signs[:, None] * abs(first) / 2, first)
    start = first, random.normal(size=units), np.full((units, 2), 0.2), np.zeros(2)
    inner, bias, outer, offset = values = [each.astype(np.float32) for each in start]
    means, squares = ([np.zeros_like(each) for each in values] for _ in range(2))
    monotone = slice(1 if question == "candidate" else 2)  # A detection's gain has no such order.
    for step in range(_STEPS):
        batch = random.integers(len(x), size=_BATCH)
        inputs = x[batch]
        hidden = np.tanh(inputs @ inner + bias)
        error = (expit(hidden @ outer + offset) - y[batch]) * stakes[batch] / _BATCH
        back = error @ outer.T * (1 - hidden * hidden)
        slopes = (
            inputs.T @ back + 10 * _DECAY * inner,
            back.sum(axis=0),
            hidden.T @ error + _DECAY * outer,
            error.sum(axis=0),
        )
        rate = _RATE * min((step + 1) / 200, 1 - step / _STEPS)
        for value, slope, mean, square in zip(values, slopes, means, squares, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope * slope - square)
            value -= rate * mean / (np.sqrt(square) + 1e-8)
        inner[inner * signs[:, None] < 0] = 0
        outer[:, monotone] = outer[:, monotone].clip(0)
    return values
