"""The target of `target_images`, which is known by pictures before any frame shows it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from kcf_ros.media.target_pictures import read_target_pictures


@dataclass
class Sought:
    """With no path, there is none. `id` is its track's, once it has one."""

    path: str = ""
    pictures: list[np.ndarray] = field(default_factory=list)
    id: str = ""

    @classmethod
    def read(cls, path: str) -> Sought:
        """Read the pictures, or raise a ValueError that names the parameter and the cause."""
        try:
            return cls(path, read_target_pictures(path) if path else [])
        except ValueError as error:
            raise ValueError(f"target_images is refused. {error}") from None

    @property
    def is_waiting(self) -> bool:
        """Whether its track is still to be started."""
        return bool(self.path) and not self.id
