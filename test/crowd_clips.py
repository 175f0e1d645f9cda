"""A small generated clip of two walkers, and MOTChallenge's files for it."""

from functools import cache

import numpy as np
from clips import save_images
from stage import Crowd, walk

LENGTH, RATE = 24, 10
WALKERS = np.array(
    [walk(LENGTH, (20, 20), (3, 0), (32, 40)), walk(LENGTH, (190, 110), (-3, 1), (36, 36))]
).swapaxes(0, 1)  # By frame, then by walker.
SEQINFO = f"[Sequence]\nname=walk\nframeRate={RATE}\nseqLength={LENGTH}\n"


@cache
def crowd_frames():
    stage = Crowd(2, width=256, height=192)
    return [stage.show(boxes) for boxes in WALKERS]


def mot_text(ends=("0.9", "0.9"), ids=(-1, -1), frames=range(LENGTH)):
    """A line for each walker on each frame. `ends` is what follows each one's box."""
    return "".join(
        f"{frame + 1},{id},{x + 1},{y + 1},{width},{height},{end}\n"
        for frame in frames
        for (x, y, width, height), id, end in zip(WALKERS[frame], ids, ends, strict=False)
    )


def save_clip(folder, labels=None, detections=None):
    save_images(folder / "img1", crowd_frames())
    (folder / "seqinfo.ini").write_text(SEQINFO)
    labels = mot_text(("1,1,1", "1,1,1"), (1, 2)) if labels is None else labels
    for kind, text in (("gt", labels), ("det", mot_text() if detections is None else detections)):
        (folder / kind).mkdir()
        (folder / kind / f"{kind}.txt").write_text(text)
    return folder
