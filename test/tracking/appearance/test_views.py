"""Which earlier looks are kept."""

from stage import Crowd

from kcf_ros import PRESETS, Box, Pose
from kcf_ros.tracking.appearance.model import Appearance
from kcf_ros.tracking.appearance.views import Views
from kcf_ros.tracking.frames import Frame, Levels


def test_the_first_look_and_the_last_three_unlike_ones_are_kept():
    stage, box = Crowd(5, width=200, height=150), Box(70, 50, 48, 40)
    frames = [Frame(stage.show([None] * index + [box]), Levels(0, 255)) for index in range(5)]
    looks = [Appearance(frame, Pose.of(box), PRESETS["robust"], None) for frame in frames]
    views = Views(looks[0], Pose.of(box))
    for look in looks:
        for _ in range(30):
            views.offer(look, Pose.of(box))
    kept = [views.take_turn() for _ in range(8)]
    matches = [
        [view.template.likeness(look.template) > 0.99 for look in looks].index(True)
        for view in kept
    ]
    assert sorted(matches) == [0, 0, 2, 2, 3, 3, 4, 4]
