"""What sets one object apart from those that were in view with it."""

from __future__ import annotations

import math

import numpy as np

from kcf_ros.tracking.appearance.descriptors import compare

_MOST_OWN, _MOST_STRANGERS = 16, 48
# Seconds between two lessons, since closer views are much the same, and the strangers in each.
_SECONDS, _STRANGERS_AT_ONCE = 0.25, 6
_RIDGE = 0.3


class Gallery:
    """Kernel ridge regression of unlike views of the object, as 1, against strangers, as 0."""

    def __init__(self, *first: np.ndarray) -> None:
        self._samples: list[np.ndarray] = []
        self._is_own = np.zeros(0, bool)
        self._products = np.zeros((0, 0))
        self._weights: np.ndarray | None = None
        self._first, self._due = len(first), -math.inf
        for descriptor in first:
            self._add(descriptor, True)

    def learn(self, own: np.ndarray | None, strangers: np.ndarray, time: float) -> None:
        """Take in a clear view of the object, if there is one, and the others on that frame."""
        if time < self._due:
            return
        self._due = time + _SECONDS
        if own is not None:
            self._add(own, True)
        if len(strangers) > _STRANGERS_AT_ONCE:  # The likest matter most.
            strangers = strangers[np.argsort(-self.judge(strangers)[0])[:_STRANGERS_AT_ONCE]]
        for descriptor in strangers:
            self._add(descriptor, False)

    def judge(self, descriptors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each: the regression's value, and its likeness to the nearest view of the object."""
        if self._weights is None:
            kernel = self._products**2 + _RIDGE * np.eye(len(self._samples))
            self._weights = np.linalg.solve(kernel, self._is_own.astype(float))
        products = compare(self._samples, descriptors)
        return self._weights @ products**2, products[self._is_own].max(axis=0)

    def _add(self, descriptor: np.ndarray, is_own: bool) -> None:
        """When there is no room, the one of its kind that is most like another gives way."""
        self._samples.append(descriptor.copy())
        self._is_own, self._weights = np.append(self._is_own, is_own), None
        products = np.zeros((len(self._samples),) * 2)
        products[:-1, :-1] = self._products
        products[-1] = products[:, -1] = [each @ descriptor for each in self._samples]
        self._products = products
        kin = np.flatnonzero(self._is_own == is_own)
        if len(kin) > (self._first + _MOST_OWN if is_own else _MOST_STRANGERS):
            later = kin[kin >= self._first]
            twins = (products - np.eye(len(products)))[np.ix_(later, kin)].max(axis=1)
            spare = int(later[twins.argmax()])
            del self._samples[spare]
            self._is_own = np.delete(self._is_own, spare)
            self._products = np.delete(np.delete(products, spare, 0), spare, 1)
