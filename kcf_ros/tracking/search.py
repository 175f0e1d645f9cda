"""Proposes places beyond a track's own window, within a budget for each frame.

Whatever looks like the target becomes a tentative track, which is a candidate each time that it is
seen. The scorer then knows how long it has fitted, and whether it was seen beside the target.
"""

from __future__ import annotations

import math
from collections import deque

from kcf_ros.tracking.appearance.model import Appearance, Match
from kcf_ros.tracking.appearance.proposer import Proposer
from kcf_ros.tracking.appearance.views import Views
from kcf_ros.tracking.camera_motion import Camera
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.framing import bounded
from kcf_ros.tracking.history import Moment
from kcf_ros.tracking.look_alikes import LookAlike, LookAlikes
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.scorer import Scorer
from kcf_ros.tracking.tiles import Sweep
from kcf_ros.tracking.track import LOST, TRACKING, Track

# The most new places that are examined on a frame, and the most look-alikes that are followed.
_MOST = 2
# The confidences above which a look is worth keeping, and below which the track is doubted.
_SURE, _DOUBTED = 0.85, 0.6
# Whole searches between two lessons for the proposer, and between two surveys for look-alikes.
# The first survey takes a tile on each search instead, up to twice over the frame.
_LEARN_EVERY, _SURVEY_EVERY = 8, 16
# A doubted track has a target to follow too, so it looks for a new place once in so many searches.
_SCOUT_EVERY = 3
# A target may come back nearer or farther. Its last place is searched at these sizes in turn.
_ZOOMS = (1.0, 1.4, 1.0, 0.7, 1.0, 2.0, 1.0, 0.5)
# Those for a target from pictures: the likeliest and the rest, down to a size in pixels.
_SOUGHT_ZOOMS = (1.0, 1.4, 0.7), (2.0, 0.5, 2.8, 4.0, 0.35, 5.6, 8.0, 0.25, 0.18, 0.12)
_SMALLEST = 14.0
# In sizes. A window shows well what is within the first of its middle, and a tile the second.
_WINDOW_REACH, _TILE_REACH = 0.5, 2.5
# With this standard deviation, in sizes, the target may well be outside its window.
_ERRATIC = 0.25
# What the logarithm of a place's distance costs, beside the proposer's response.
_DISTANCE_COST = 0.1


class Search:
    """Without a proposer it looks only where the track is expected."""

    def __init__(self, track: Track, scorer: Scorer) -> None:
        self.look_alikes = LookAlikes(scorer)
        self._proposer: Proposer | None = None
        self.views: Views | None = None
        self._is_spoilt = False  # whether it has been learning while doubted
        self._lessons = self._sweeps_made = 0
        self._survey = Sweep(track.bounds, track.trusted)
        self._sweeps: tuple[Sweep, Sweep] | None = None
        self._turn, self._examined = 0, deque[Pose](maxlen=3 * _MOST)

    def widen(self, frame: Frame, track: Track) -> None:
        """From now on, search beyond the window. The frame must show the target clearly."""
        track.appearance.complete(frame, track.trusted)
        tinted = track.appearance.tinted(frame)
        self._proposer = Proposer(tinted, track.trusted, track.design.settings)

    def begin_from(
        self, track: Track, pictures: list[tuple[Frame, Pose]], looks: list[Appearance]
    ) -> None:
        """Know the target by these pictures, and by the looks that were made of them."""
        self.widen(pictures[0][0], track)
        assert self._proposer
        for count, (frame, pose) in enumerate(pictures[1:], 2):
            self._proposer.blend(track.appearance.tinted(frame), pose, 1 / count)
        self.views = Views(looks[0], track.trusted, looks[1:])

    def propose(
        self, track: Track, moment: Moment, own: Match | None, camera: Camera
    ) -> list[LookAlike]:
        """The candidates on this frame, beside the match in the track's own window."""
        assert moment.frame
        settings, frame = track.design.settings, track.appearance.tinted(moment.frame)
        if track.is_sought:
            return self._seek(track, moment, frame)
        may_sweep = self._proposer and settings.recovery_enabled and settings.loss_enabled
        if track.status is not TRACKING and (may_sweep or own is None):
            tiles = settings.recovery_tiles if may_sweep else 0
            return self._look_everywhere(track, moment, frame, tiles, min(_MOST, tiles) or 1)
        if own is None or self._proposer is None:
            return []
        is_weak = track.appearance.usual.is_weak(own.score)
        is_erratic = track.motion.spread > _ERRATIC and own.score < track.appearance.usual.score
        is_doubted = may_sweep and settings.recovery_second_opinion and self._is_spoilt
        places: list[Pose] = []
        if settings.motion_wide_search and (is_weak or is_erratic):
            places = self._nearby(track, frame, own, camera)
        elif settings.recovery_look_alikes and not (is_weak or is_doubted):
            places = self._surveyed(track, frame, own)
        if is_doubted and (not places or own.score > 0):
            tiles = math.ceil(settings.recovery_tiles / 4)
            return self._look_everywhere(track, moment, frame, tiles, 1)
        self._sweeps = None if not is_doubted else self._sweeps
        if not places:
            return []
        self.look_alikes.predict(track, moment)
        for place in places:
            self.look_alikes.add(track, moment, track.appearance.examine(frame, place))
        return self.look_alikes.seen

    def remember_first(self, track: Track) -> None:
        """Keep the first look before any learning. Not at the start, so that a start is quick."""
        settings = track.design.settings
        has_use = settings.scale_audit or settings.recovery_second_opinion
        if self.views is None and has_use and self._proposer:
            self.views = Views(track.appearance, track.trusted)

    def learn(self, frame: Frame, track: Track, trust: float) -> None:
        """Take in a frame that the track has learnt from with this lasting trust."""
        self._is_spoilt = track.confidence < _DOUBTED and self.views is not None
        if self._proposer is None:
            if track.is_wanted and trust > 0.5:
                self.widen(frame, track)
            return
        self._lessons += 1
        every = _LEARN_EVERY * max(track.design.settings.train_every - 1, 1)
        if self._lessons % every == 0 and not self._is_spoilt:
            self._proposer.learn(track.appearance.tinted(frame), track.motion.pose, trust)
        if self.views and trust > 0.9 and track.confidence > _SURE:
            self.views.offer(track.appearance, track.motion.pose)

    def restart(self) -> None:
        """Begin the next sweep from where the track then is."""
        self._sweeps = None

    def begin_after_cut(self) -> None:
        """What was swept and followed in one scene says nothing of the next."""
        self.restart()
        self.look_alikes.stop_following()

    def carry(self, moment: Moment, zoom: float) -> None:
        """Follow the camera's known motion up to this moment."""
        self.look_alikes.carry(moment)
        if self.views:
            self.views.sure_pose = self.views.sure_pose.changed(zoom)
        for sweep in self._sweeps or ():
            sweep.around = sweep.around.changed(zoom)

    def resize(self, track: Track, across: float, down: float) -> None:
        """Carry over to frames of another size."""
        self._survey, self._sweeps = Sweep(track.bounds, track.trusted), None
        self.look_alikes.resize(track.bounds)
        if self.views:
            self.views.sure_pose = self.views.sure_pose.rescaled(across, down)

    def _look_everywhere(
        self, track: Track, moment: Moment, frame: Frame, tiles: int, most: int
    ) -> list[LookAlike]:
        """Follow the likeliest look-alikes, and examine the best new places in so many tiles."""
        look_alikes, views, appearance = self.look_alikes, self.views, track.appearance
        last = track.expected._replace(x=track.pose.x, y=track.pose.y)
        homes = [bounded(each, track.bounds) for each in (last, track.expected)]
        if views and self._is_spoilt:
            appearance = views.sure
            homes = [Pose(each.x, each.y, *views.sure_pose[2:]) for each in homes]
        self._turn += 1
        look_alikes.predict(track, moment)
        look_alikes.follow(track, frame, most, self._other_view(track))
        if track.status is TRACKING and (look_alikes.seen or self._turn % _SCOUT_EVERY):
            return look_alikes.seen
        places = [homes[self._turn % 2]] if track.status is LOST else []
        if tiles:
            places += self._swept(track, frame, homes, tiles, most)
        for place in places:
            if not look_alikes.covers(place):
                look_alikes.add(track, moment, appearance.examine(frame, place))
        return look_alikes.seen

    def _seek(self, track: Track, moment: Moment, frame: Frame) -> list[LookAlike]:
        """Sweep the frame at every size that fits, with nothing known of the target's place."""
        assert self._proposer and self.views
        if self._sweeps is None:
            _, _, width, height, _ = guess = track.trusted
            most = min(track.bounds.width / width, track.bounds.height / height)
            likely, others = (
                tuple(each for each in zooms if _SMALLEST / guess.size < each < most) or (1.0,)
                for zooms in _SOUGHT_ZOOMS
            )
            self._sweeps = Sweep(track.bounds, guess, likely), Sweep(track.bounds, guess, others)
        look_alikes = self.look_alikes
        look_alikes.predict(track, moment)
        look_alikes.follow(track, frame, _MOST, self.views.take_turn())
        budget = max(track.design.settings.recovery_tiles, _MOST)
        for sweep in self._sweeps:
            tiles = sweep.take(self._proposer, budget)
            for place in self._new_places(frame, tiles, [], 0.0, _MOST):
                look_alikes.add(track, moment, self.views.take_turn().examine(frame, place))
        return look_alikes.seen

    def _other_view(self, track: Track) -> Appearance | None:
        if self.views and track.design.settings.scale_audit and self._turn % 2:
            is_own_turn = self._is_spoilt and self._turn % 4 == 1
            return track.appearance if is_own_turn else self.views.take_turn()
        return None

    def _swept(
        self, track: Track, frame: Frame, homes: list[Pose], budget: int, most: int
    ) -> list[Pose]:
        """The best new places in the likeliest tile, and in those of two endless sweeps."""
        assert self._proposer
        self._sweeps_made += 1
        if self._sweeps is None:
            self._sweeps = (
                Sweep(track.bounds, homes[0]),
                Sweep(track.bounds, homes[0], _ZOOMS[1::2]),
            )
        (plain, zoomed), turn, tiles = self._sweeps, self._sweeps_made, []
        if budget > 2 or turn % 2:
            visit = turn if budget > 2 else turn // 2
            tiles.append(homes[(visit // 8 + visit // 2) % 2].changed(_ZOOMS[visit % len(_ZOOMS)]))
        if len(tiles) < budget and (budget > 2 or turn % 8 == 0):
            tiles += zoomed.take(self._proposer, 1)
        tiles += plain.take(self._proposer, budget - len(tiles))
        return self._new_places(frame, tiles, homes, track.motion.spread, most)

    def _new_places(
        self, frame: Frame, tiles: list[Pose], homes: list[Pose], spread: float, most: int
    ) -> list[Pose]:
        """Passing over what was just examined gives weaker places their turn."""
        known = *self._examined, *homes[self._turn % 2 :][:1]
        places = [
            place
            for place in self._places(frame, tiles, homes, spread)
            if not (self.look_alikes.covers(place) or any(map(place.is_same, known)))
        ][:most]
        self._examined.extend((places + homes)[:most])
        return places

    def _nearby(self, track: Track, frame: Frame, own: Match, camera: Camera) -> list[Pose]:
        """The target may have stopped or swerved, or the camera may have jolted."""
        last = track.expected._replace(x=track.pose.x, y=track.pose.y)
        homes = last, last.shifted(*camera.jolt())
        places = [each for each in set(homes) if track.expected.distance(each) > _WINDOW_REACH]
        places.sort()
        tiles, step = [track.expected], _TILE_REACH * last.size
        if track.motion.spread > _ERRATIC or own.score < -1:
            tiles = [tiles[0].shifted(x, y) for x in (-step, step) for y in (-step, step)]
        found = self._places(frame, tiles, [*homes, track.expected], track.motion.spread)
        most = min(_MOST, track.design.settings.recovery_tiles)
        return places + [each for each in found if not own.pose.is_near(each)][:most]

    def _surveyed(self, track: Track, frame: Frame, own: Match) -> list[Pose]:
        """Now and then, the best place apart from the target in one tile."""
        assert self._proposer
        surveys, phase = divmod(self._lessons, _SURVEY_EVERY)
        if phase != 3 and (surveys or self._survey.rounds > 1 or phase % _LEARN_EVERY == 7):
            return []
        self._survey.around = own.pose
        stalest = self.look_alikes.stalest() if surveys % 2 else None
        x, y, *_ = stalest or self._survey.take(self._proposer, 1)[0]
        places, box = self._places(frame, [own.pose._replace(x=x, y=y)], [], 1), own.pose.box()
        return [each for each in places if not box.shared_area(each.box())][:1]

    def _places(
        self, frame: Frame, tiles: list[Pose], homes: list[Pose], spread: float
    ) -> list[Pose]:
        def merit(proposal: tuple[float, Pose]) -> float:
            distance = min((home.distance(proposal[1]) for home in homes), default=0.0)
            return proposal[0] - _DISTANCE_COST * min(math.log1p(distance / (1 + spread)), 2)

        assert self._proposer
        proposals = [found for tile in tiles for found in self._proposer.propose(frame, tile)]
        return [place for _, place in sorted(proposals, key=merit, reverse=True)]
