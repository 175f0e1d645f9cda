"""What `track` knows of each target in a frame, and the picture of that."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from kcf_ros import Box, State
from kcf_ros.media.drawing import draw_result, draw_track, to_display
from kcf_ros.media.frame import Frame


class Mark(NamedTuple):
    """One target in one frame: a row of the CSV file, and a box in the picture."""

    box: Box  # NaN until a target from pictures is first found.
    confidence: float
    state: State
    id: int | None = None  # None for a lone target.
    class_id: Hashable = None


# A frame's place in the source, the frame, and its marks.
Step = tuple[int, Frame, list[Mark]]


def annotated(image: np.ndarray, marks: Sequence[Mark]) -> np.ndarray:
    """Return a new BGR picture with the marks drawn on it. Of many, the lost are left out."""
    marks = [each for each in marks if not np.isnan(each.box.x)]
    picture = to_display(image, marks[0].box if marks else None)
    for box, confidence, state, id, class_id in marks:
        if id is None:
            draw_result(picture, box, confidence, state, "" if class_id is None else str(class_id))
        elif state is State.TRACKING:
            draw_track(picture, box, id, class_id)
    return picture
