"""OTB's two joggers, with a detector that sees each except while she is behind the pole."""

from functools import cache

import numpy as np
from shared_data import OTB

from kcf_ros import Box
from kcf_ros.evaluation.datasets.layouts import load_dataset

BEHIND_THE_POLE = (range(66, 78), range(46, 58))
LAG = 3  # frames
RATES = (2, 3, 5, 10, 15, 30)


@cache
def footage():
    """The frames, and each jogger's box on each."""
    targets = [each for each in load_dataset(OTB) if each.name.startswith("Jogging")]
    truth = [[Box(*row) for row in each.truth.tolist()] for each in targets]
    return list(targets[0].frames()), truth


def arrival(index, rate):
    """The earlier frame whose detections come after this one, and their rows; or None."""
    seen = index - LAG
    if seen < 0 or seen % (30 // rate):
        return None
    return seen, [
        (*boxes[seen], 0.9, "person")
        for boxes, hidden in zip(footage()[1], BEHIND_THE_POLE, strict=True)
        if seen not in hidden
    ]


def assert_held(jogger, boxes):
    """`boxes` has the track's box on each frame after the first, or None while it is lost."""
    nowhere = Box(0, 0, 0, 0)
    own, other = (
        np.array(list(map(Box.overlap, truth[1:], [box or nowhere for box in boxes])))
        for truth in (footage()[1][jogger], footage()[1][1 - jogger])
    )
    assert not np.any((other > 0.5) & (own < 0.3)), "a box is on the other jogger"
    assert np.mean(own[BEHIND_THE_POLE[jogger].stop + 30 :] > 0.3) > 0.9
