import cv2
import numpy as np
import pytest
from stage import error

from kcf_ros import Box, TrackerKCF
from kcf_ros.media.drawing import to_display
from kcf_ros.tracking.frames import choose_levels

ROWS, COLUMNS = np.mgrid[:120, :160]
BOXES = [Box(15 + 2 * index, 50 + int(15 * np.sin(index / 8)), 14, 20) for index in range(50)]


def thermal(box):
    """A person a little warmer than a scene that spans some 60 counts."""
    random = np.random.default_rng(0)
    frame = 29300 + cv2.resize(random.uniform(0, 64, (24, 32)), (160, 120))
    person = 29370 + cv2.resize(random.uniform(0, 32, (4, 3)), box[2:])
    frame[box.y : box.y + box.height, box.x : box.x + box.width] = person
    return frame


def noise(*shape):
    return np.random.default_rng(1).uniform(0, 1, shape)


FAULTS = {
    "telemetry below": lambda frame: np.vstack([frame, 60000 * noise(4, 160)]),
    "telemetry above": lambda frame: np.vstack([60000 * noise(3, 160), frame[3:]]),
    "dead pixels": lambda frame: np.where(noise(120, 160) < 0.02, ROWS % 2 * 65535, frame),
    "dead columns": lambda frame: np.where(COLUMNS % 70 == 0, 0, frame),
    "a hot spot": lambda frame: np.where((ROWS > 85) & (COLUMNS > 100), 60000, frame),
    "a glow": lambda frame: frame + 3e4 * np.exp(-((ROWS - 15) ** 2 + (COLUMNS - 140) ** 2) / 60),
    "a hot spot in the way": lambda frame: np.where(
        np.hypot(ROWS - 42, COLUMNS - 70) < 4, 6e4, frame
    ),
    "holes": lambda frame: np.where(ROWS < 18, 0, frame),
}


# The paper's filter learns the scenery too, so dead pixels around the target can hold it back.
@pytest.mark.parametrize(
    ("preset", "fault"),
    [*(("robust", name) for name in FAULTS), *(("kcf", f) for f in FAULTS if "dead" not in f)],
)
def test_stray_values_leave_the_track_alone(preset, fault):
    first, *frames = (FAULTS[fault](thermal(box)).astype(np.uint16) for box in BOXES)
    tracker = TrackerKCF.create(preset)
    tracker.init(first, BOXES[0])
    errors = [error(tracker.track(f).box, box) for f, box in zip(frames, BOXES[1:], strict=True)]
    # The paper's filter moves in cells of 4 px. A track that is left behind ends 100 px off.
    assert np.mean(errors) < 5 and max(errors) < 12


@pytest.mark.parametrize("fault", FAULTS)
def test_stray_values_leave_the_contrast_alone(fault):
    clean = thermal(BOXES[0])
    frames = clean, FAULTS[fault](clean).astype(np.uint16)
    contrasts = [np.ptp(np.percentile(to_display(f)[30:80, :60], (10, 90))) for f in frames]
    spans = [np.ptp(choose_levels(frame, BOXES[0], None)) for frame in frames]
    assert contrasts[1] > 0.55 * contrasts[0] and spans[1] < 1.5 * spans[0]


def test_a_target_that_is_itself_very_hot_keeps_its_detail():
    box = BOXES[0]
    frame = thermal(box)
    frame[box.y : box.y + box.height, box.x : box.x + box.width] += 20000
    assert choose_levels(frame, box, None).white > frame.max()
