"""Looks beyond the target's own window: for the target when it is missing, and for look-alikes."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance, Match
from kcf_ros.tracking.robust.distractors import Distractors
from kcf_ros.tracking.robust.proposals import Proposal, Proposer
from kcf_ros.tracking.robust.whereabouts import Whereabouts
from kcf_ros.tracking.settings import Settings

_LEARN_EVERY = 8  # frames, for each that the main filter skips
_SURVEY_EVERY = 16
# The first survey of the frame takes a tile on each of its frames, up to these limits.
_FIRST_SURVEY_FRAMES, _FIRST_SURVEY_ROUNDS = 18, 2
_MOST_EXAMINED = 2
# A target may come back nearer or farther.
_OTHER_ZOOMS = (1.4, 0.7, 2.0, 0.5)
_HOME_ZOOMS = (1.0, 1.4, 1.0, 0.7, 1.0, 2.0, 1.0, 0.5)
# In sizes: how far each of four tiles is from the middle, and the log-odds that each size costs.
_WIDE_STEP, _DISTANCE_COST = 2.5, 0.3
# What a unit of a place's log-odds is worth beside the proposer's response.
_PRIOR_WEIGHT = 0.05


class Redetector:
    """Each call does a bounded amount of work, so that no update is slow."""

    def __init__(self, frame: Frame, pose: Pose, settings: Settings) -> None:
        self.distractors = Distractors()
        self._settings = settings
        self._proposer = Proposer(frame, pose, settings)
        self._most_examined = min(_MOST_EXAMINED, settings.recovery_tiles)
        self._updates = 0
        self._survey_tiles = _Sweeps(frame.bounds, pose, (1.0,))
        self.restart(frame.bounds, pose)

    def restart(self, bounds: Box, last: Pose) -> None:
        """Begin sweeping anew, from the last pose."""
        self._tiles = _Sweeps(bounds, last, (1.0,))
        self._zoomed_tiles = _Sweeps(bounds, last, _OTHER_ZOOMS)
        self._examined: deque[Pose] = deque(maxlen=3 * self._most_examined)
        self._turn = self._visits = 0

    def resize(self, before: Box, after: Box, last: Pose) -> None:
        """Carry the look-alikes over to frames of another size, and sweep those anew."""
        self.distractors.rescale(after.width / before.width, after.height / before.height)
        self._survey_tiles = _Sweeps(after, last, (1.0,))
        self.restart(after, last)

    def learn(
        self, frame: Frame, appearance: Appearance, target: Pose, trust: float, may_survey: bool
    ) -> None:
        """On some frames learn the target from afar, and on others look for its look-alikes."""
        self._updates += 1
        surveys, phase = divmod(self._updates, _SURVEY_EVERY)
        if self._updates % (_LEARN_EVERY * max(self._settings.train_every - 1, 1)) == 0:
            self._proposer.learn(frame, target, trust)
        elif not may_survey:
            return
        elif (
            self._updates <= _FIRST_SURVEY_FRAMES
            and self._survey_tiles.rounds < _FIRST_SURVEY_ROUNDS
        ):
            self._survey(frame, appearance, target, self._survey_tiles.take(self._proposer, 1)[0])
        elif phase == 3 and trust == 1:
            self._survey_tiles.last = target
            stalest = self.distractors.stalest() if surveys % 2 else None
            place = stalest or self._survey_tiles.take(self._proposer, 1)[0]
            self._survey(frame, appearance, target, target._replace(x=place.x, y=place.y))

    def nearby(
        self, frame: Frame, appearance: Appearance, last: Pose, tried: Pose, is_wide: bool
    ) -> list[Match]:
        """Matches within a few sizes of the last pose, other than the one already tried."""
        tiles = [last]
        if is_wide:
            step = _WIDE_STEP * last.size
            tiles = [last.shifted(x, y) for x in (-step, step) for y in (-step, step)]
        places = self._places(frame, tiles, lambda place: -_DISTANCE_COST * last.distance(place))
        places = [each for each in places if not tried.is_near(each)][: self._most_examined]
        matches = [appearance.examine(frame, at) for at in places]
        return [match for match in matches if not self.distractors.claim(match, last)]

    def anywhere(
        self, frame: Frame, whereabouts: Whereabouts, tried: Pose, budget: int, most: int
    ) -> list[Pose]:
        """Places to examine, from `budget` tiles: the likeliest, and those of an endless sweep."""
        last = whereabouts.in_picture
        self._turn += 1
        tiles = []
        if budget > 2 or self._turn % 2:
            self._visits += 1
            home = whereabouts.moved_on if self._visits // 8 % 2 != self._visits // 2 % 2 else last
            tiles.append(home.changed(_HOME_ZOOMS[self._visits % len(_HOME_ZOOMS)]))
        if len(tiles) < budget and (budget > 2 or self._turn % 8 == 0):
            tiles += self._zoomed_tiles.take(self._proposer, 1)
        tiles += self._tiles.take(self._proposer, budget - len(tiles))
        # Passing over what was just examined gives weaker places their turn.
        places = [
            place
            for place in self._places(frame, tiles, whereabouts.prior)
            if not any(_is_same(place, other) for other in (tried, *self._examined))
        ]
        self._examined.extend((places + [tried] * most)[:most])
        return places[:most]

    def _places(
        self, frame: Frame, tiles: Iterable[Pose], prior: Callable[[Pose], float] | None = None
    ) -> list[Pose]:
        def merit(proposal: Proposal) -> float:
            strength, place = proposal
            return strength + _PRIOR_WEIGHT * prior(place) if prior else strength

        proposals = [found for tile in tiles for found in self._proposer.propose(frame, tile)]
        return [place for _, place in sorted(proposals, key=merit, reverse=True)]

    def _survey(self, frame: Frame, appearance: Appearance, target: Pose, tile: Pose) -> None:
        def is_apart(pose: Pose) -> bool:
            return target.box().intersection(pose.box()).area == 0

        if place := next(filter(is_apart, self._places(frame, [tile])), None):
            match = appearance.examine(frame, place)
            if is_apart(match.pose):
                self.distractors.note(match, target)


class _Sweeps:
    """Tiles that cover the frame again and again, at each zoom in turn."""

    def __init__(self, bounds: Box, last: Pose, zooms: tuple[float, ...]) -> None:
        self._bounds, self.last, self._zooms = bounds, last, zooms
        self.rounds = 0  # that are complete
        self._taken = 0
        self._layout: tuple[Pose, list[tuple[float, float]]] | None = None

    def take(self, proposer: Proposer, most: int) -> list[Pose]:
        """The next tiles, up to the end of this round."""
        if self._layout is None:
            zoom = self._zooms[self.rounds % len(self._zooms)]
            # The target may come back as it left, or upright.
            pose = self.last.changed(zoom, self.rounds // len(self._zooms) % 2 * -self.last.angle)
            self._layout, self._taken = (pose, proposer.sweep(self._bounds, pose)), 0
        pose, centres = self._layout
        tiles = [Pose(x, y, *pose[2:]) for x, y in centres[self._taken : self._taken + most]]
        self._taken += most
        if self._taken >= len(centres):
            self._layout, self.rounds = None, self.rounds + 1
        return tiles


def _is_same(place: Pose, other: Pose) -> bool:
    return place.is_near(other) and 0.85 < place.width / other.width < 1.18
