"""A Kalman filter for a target's place and velocity in the fixed frame, in metres and seconds."""

from __future__ import annotations

from collections import deque

import numpy as np

ACCELERATION = 0.3  # the least process noise in m^2 / s^3, about a walker's
NEW_SPEED = 0.8  # the least standard deviation of a new target's velocity along each axis
MANOEUVRE = 0.3  # seconds over which corrections that keep their direction add to that noise
GATE = 21.0  # chi-squared of three degrees of freedom, which one true measurement in 10,000 passes
_EYE = np.eye(3)


class WorldMotion:
    """Constant velocity. `state` is the place and then the velocity at `time`."""

    def __init__(self, time: float, place: np.ndarray, noise: np.ndarray, speed: float) -> None:
        self.time = self._updated = time
        self.state = np.concatenate([place, np.zeros(3)])
        self.covariance = np.zeros((6, 6))
        self.covariance[:3, :3], self.covariance[3:, 3:] = noise, max(speed, NEW_SPEED) ** 2 * _EYE
        self._acceleration = np.zeros(3)
        self._born = time
        self._past: deque[tuple[float, np.ndarray, np.ndarray]] = deque(maxlen=200)

    def predict(self, time: float) -> None:
        """Go on to a later time."""
        step, self.time = time - self.time, time
        move = np.eye(6) + step * np.eye(6, k=3)
        noise = ACCELERATION * _EYE + MANOEUVRE * np.outer(self._acceleration, self._acceleration)
        shape = [[step**3 / 3, step**2 / 2], [step**2 / 2, step]]
        self.state = move @ self.state
        self.covariance = move @ self.covariance @ move.T + np.kron(shape, noise)

    def update(self, place: np.ndarray, noise: np.ndarray) -> bool:
        """Take a measured place with its covariance, unless it is too far off to be the same."""
        error, weight = place - self.state[:3], np.linalg.inv(self.covariance[:3, :3] + noise)
        if error @ weight @ error > GATE:
            return False
        gain = self.covariance[:, :3] @ weight
        kept = np.eye(6) - gain @ np.eye(3, 6)
        change = gain @ error
        self.state = self.state + change
        self.covariance = kept @ self.covariance @ kept.T + gain @ noise @ gain.T
        step, self._updated = self.time - self._updated, self.time
        self._acceleration = (MANOEUVRE * self._acceleration + change[3:]) / (MANOEUVRE + step)
        self._past.append((self.time, self.state, self.covariance))
        return True

    def take_back(self, seconds: float) -> None:
        """Undo the last measurements, over so many seconds, if as many came before them."""
        now, (first, last) = self.time, (self._born + seconds, self._updated - seconds)
        if kept := [each for each in self._past if first <= each[0] <= last]:
            self.time, self.state, self.covariance = kept[-1]
            self.predict(now)
        self._past.clear()
