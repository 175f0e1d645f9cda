"""The long-term tracker of `robust` and `fast`: follow, doubt, lose, search, confirm and resume.

Scores are log-odds, and distances are in sizes of the target.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from kcf_ros.filters.features import Features
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.clock import Clock
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance, Match
from kcf_ros.tracking.robust.backdrop import Backdrop
from kcf_ros.tracking.robust.confidence import Confidence, log_odds_of
from kcf_ros.tracking.robust.drift import DriftCheck
from kcf_ros.tracking.robust.framing import bounded, edge_contact, share_in_view
from kcf_ros.tracking.robust.inquiry import Doubted
from kcf_ros.tracking.robust.jumps import best_of
from kcf_ros.tracking.robust.liveliness import Liveliness
from kcf_ros.tracking.robust.outline import Outline
from kcf_ros.tracking.robust.prediction import Prediction
from kcf_ros.tracking.robust.recovery import Recovery
from kcf_ros.tracking.robust.redetection import Redetector
from kcf_ros.tracking.robust.second_opinion import SecondOpinion
from kcf_ros.tracking.robust.update_gate import UpdateGate
from kcf_ros.tracking.robust.views import Views
from kcf_ros.tracking.robust.whereabouts import Whereabouts
from kcf_ros.tracking.settings import Settings

# After a miss, the match in the window pays this for its distance.
_MISS_COST = 0.5
# A match that beats the local one, or a score of 0, by this much needs no wider search.
_DECISIVE = 2.6
# A target that may well be this far off is looked for widely, unless its match is this good.
_FAR_REACH, _SURE = 1.25, 4.0
# A place that is this far from the window's middle is worth a window of its own.
_APART = 0.5
# A match that is this many cells off is drawn towards its window's middle, so it is placed again.
_OFF_CENTRE = 5.0
# A match in another scene must be this good.
_OTHER_SCENE = 1.5
# Up to this many `loss_frames` only guard against a chance miss, which one in another scene is not.
_BRIEF = 3
_LEAST_IN_VIEW = 0.35
# A target that goes missing with less than this share in view has left the picture.
_LEAVING = 0.85
# A match this poor says nothing of how the target moves.
_NOT_THERE = -3.0
# A glance carries on this share of the last match's zoom. That fades, or a run of them overshoots.
_ZOOM_CARRIED, _ZOOM_FADE = 0.2, 0.6


class LongTermTracker:
    """Follows position, size and angle on a template of fixed size. `pose` is as last seen."""

    pose: Pose
    move: complex | None  # over the last frame, if the target was seen before and after it
    # Where the next window goes, the last pose believed, and the last that was fully trusted.
    _window: Pose
    _believed: Pose
    _trusted: Pose
    _padding: tuple[Pose, Pose] | None  # a small box with surroundings, and without
    _misses: int
    _whereabouts: Whereabouts
    _last_match: Match
    _glances_left: int  # frames on which that match still vouches for the target
    _zoom_carried: float
    _backdrop: Backdrop
    _recovery: Recovery | None

    def __init__(
        self, frame: Frame, box: Box, settings: Settings, features: Features | None
    ) -> None:
        self.settings, self.bounds = settings, frame.bounds
        pose = Pose.of(box).padded()
        self.appearance = Appearance(frame, pose, settings, features)
        frame = self.appearance.tinted(frame)
        recovers = settings.loss_enabled and settings.recovery_enabled
        searches = recovers or settings.motion_wide_search
        self._redetector = Redetector(frame, pose, settings) if searches else None
        self._second_opinion: SecondOpinion | None = None
        if self._redetector and recovers and settings.recovery_second_opinion:
            self._second_opinion = SecondOpinion(self._redetector)
        self._prediction = Prediction(frame, settings.motion_wide_search)
        self._drift_check = DriftCheck(pose) if settings.scale_audit else None
        self._views: Views | None = None
        self._confidence = Confidence(edge_contact(pose, self.bounds))
        self._liveliness = Liveliness()
        self._least_in_view = _LEAST_IN_VIEW * share_in_view(pose, self.bounds)
        is_outlined = settings.scale_outline and settings.scale_enabled and settings.colour_weight
        self._outline = Outline(frame, pose, self.appearance) if is_outlined else None
        self._looked_further = False
        self._others: Sequence[Pose] = ()
        self._pending: tuple[Frame, Match] | None = None
        self.take_over(Pose.of(box), is_seen=True)

    @property
    def sighting(self) -> Pose | None:
        """Where the last frame showed the target, without the fitted sides. None after a miss."""
        return None if self._misses else self._believed

    @property
    def lost_frames(self) -> int:
        """For how many frames it has been lost."""
        return self._recovery.frames if self._recovery else 0

    @property
    def box(self) -> Box:
        """The upright box around the target as last seen."""
        return self.pose.box()

    def track(self, frame: Frame, clock: Clock, others: Sequence[Pose]) -> tuple[float, np.ndarray]:
        """Return the confidence and the response on the next frame. Learning waits for `finish`.

        The target is not taken to be one of the `others`.
        """
        self._others, frames = others, clock.frames
        prediction, last = self._prediction, None if self._misses else self._believed
        prediction.next_frame(frame)
        if last is not None:
            self._window = prediction.expect(last, frames)
        else:
            self._whereabouts.wait(frames, prediction.camera_shift, prediction.looks_away)
        if self._redetector:
            self._redetector.distractors.age(last)
        response = self._glance(frame, self._last_match) if self._glances_left else None
        if response is None:
            frame, self._glances_left, recovery = self.appearance.tinted(frame), 0, self._recovery
            match = self._recover(frame, recovery) if recovery else self._follow(frame, frames)
            response = match.peak.window.response
            if self._misses:
                self._confidence.missed(match.score, self._misses)
            else:
                stall, colours = self._liveliness.stall, self.appearance.colours
                edge = edge_contact(self.pose, self.bounds)
                self._confidence.saw(match.score, match.first_likeness, stall, colours, edge)
        if self._misses:
            self.move = None
        else:
            pose = self._believed
            self.move = prediction.saw(last, pose, frames)
            if self._padding:
                pose = pose.unpadded(*self._padding)
            elif self._outline and self._outline.reframing:
                pose = pose.reframed(self._outline.reframing)
            self.pose = pose
        return self._confidence.value, response

    def finish(self) -> None:
        """Learn from the last frame, if that is still to do."""
        if self._pending is None:
            return
        (frame, match), self._pending, opinion = self._pending, None, self._second_opinion
        if opinion and not opinion.watch(
            self._confidence.by_look, self.appearance, self._believed, self._liveliness.value
        ):
            opinion = None
        # A frame that has a wider search takes long enough without a survey.
        self._learn(frame, match, has_time=not (opinion or self._looked_further))
        if opinion:
            self._consult(frame, opinion)

    def take_over(self, pose: Pose, is_seen: bool) -> None:
        """Go on from a pose to which others have followed the target, with this appearance."""
        self.pose, padded = pose, pose.padded()
        self._padding = None if padded is pose else (padded, pose)
        self._go_on_from(padded)
        self._misses = 0 if is_seen else self.settings.loss_frames
        if not is_seen:
            self._lose()

    def anchored(self) -> None:
        """Take note that a detector has framed the target anew, which outdates the first box."""
        self._drift_check = None
        if self._second_opinion:
            self._second_opinion.forget()

    def resize(self, bounds: Box) -> None:
        """Carry the track over to frames of another size."""
        before, self.bounds = self.bounds, bounds
        across, down = bounds.width / before.width, bounds.height / before.height
        self.pose, self._window, self._believed, self._trusted = (
            pose.rescaled(across, down)
            for pose in (self.pose, self._window, self._believed, self._trusted)
        )
        self._whereabouts.rescale(across, down)
        self._prediction.rescale(across, down)
        self._backdrop, self._glances_left = Backdrop(self.appearance.grid), 0
        if self._recovery:
            self._recovery.start_afresh()
        if self._second_opinion:
            self._second_opinion.forget()
        if self._drift_check:
            self._drift_check.rescale(across, down)
        if self._redetector:
            self._redetector.resize(before, bounds, self._believed)

    def _go_on_from(self, pose: Pose) -> None:
        self._window = self._believed = self._trusted = bounded(pose, self.bounds)
        self._whereabouts, self._gate = Whereabouts(self._believed), UpdateGate()
        self._recovery, self._backdrop = None, Backdrop(self.appearance.grid)
        self._glances_left = 0
        if self._outline:
            self._outline.forget()
        if self._second_opinion:
            self._second_opinion.break_off()

    def _glance(self, frame: Frame, last: Match) -> np.ndarray | None:
        """Follow the target by its filter alone and return the response, if that is enough."""
        zoom = last.zoom**self._zoom_carried
        glance = self.appearance.glancer().glance(frame, self._window, last.peak, zoom)
        if glance is None:
            return None
        pose, response = glance
        if self._others and self._is_another(pose):
            return None
        self._believed = pose
        self._glances_left -= 1
        self.appearance.skipped += 1
        self._backdrop.frames += 1
        self._confidence.glances += 1
        self._zoom_carried *= _ZOOM_FADE
        return response

    def _follow(self, frame: Frame, frames: float) -> Match:
        match = self._examine_window(frame)
        if self._misses:
            distance = self._whereabouts.distance(match.pose) / self._prediction.reach(frames)
            match.score = match.with_colour(math.exp(-distance / 2)) - _MISS_COST * distance
            if self._redetector and self._redetector.distractors.claim(match, self._believed):
                match.score = -math.inf
        if self._others and self._is_another(match.pose):
            match.score = -math.inf
        if self.settings.motion_wide_search:
            reach = self._prediction.reach(frames)
            self._looked_further = self._gate.is_weak(match.score) or (
                reach > _FAR_REACH and match.score < _SURE
            )
            if self._looked_further:
                match = self._look_further(frame, match, reach)
            if math.hypot(*match.peak.shift) > _OFF_CENTRE and match.score > -math.inf:
                centred = self.appearance.examine(frame, match.peak.pose)
                match.pose = centred.pose if centred.pose.is_near(match.pose) else match.pose
            if match.return_score < _OTHER_SCENE and self._prediction.looks_away:
                match.score = -math.inf

        is_miss = self._gate.is_miss(match.score, log_odds_of(self.settings.loss_threshold))
        if not self.settings.loss_enabled or (not is_miss and self._is_in_view(match)):
            self._misses = 0
            self._believed, self._pending = bounded(match.pose, self.bounds), (frame, match)
            self._last_match, self._zoom_carried = match, _ZOOM_CARRIED
            if self._outline and not self._padding:
                self._outline.fit(frame, self._believed, match)
                if self._outline.reframing:
                    self._believed = bounded(self._outline.pulled(self._believed), self.bounds)
            return match
        if not self._misses:
            has_left = share_in_view(self._believed, self.bounds) < _LEAVING
            self._whereabouts = Whereabouts(self._believed, self._prediction.course, has_left)
            self._whereabouts.wait(frames, self._prediction.camera_shift, False)
        self._misses += 1
        self._window = bounded(match.peak.pose, self.bounds)
        patience = self.settings.loss_frames
        if self._misses >= patience or (patience <= _BRIEF and self._prediction.sees_elsewhere):
            self._lose()
        return match

    def _examine_window(self, frame: Frame) -> Match:
        """A target that has been moving is expected to go on, and not to become scenery."""
        weight, backdrop = self.settings.motion_weight, self._backdrop
        if not weight:
            return self.appearance.examine(frame, self._window)
        liveliness, backdrop.slide = self._liveliness, self._prediction.jolt or backdrop.slide
        earlier = backdrop.earlier(self._window, weight * liveliness.value)
        match = self.appearance.examine(frame, self._window, earlier)
        if (movement := backdrop.saw(match.peak)) is not None:
            match.score += liveliness.score(movement, weight)
            if match.score > _NOT_THERE:
                liveliness.learn(movement)
        return match

    def _look_further(self, frame: Frame, local: Match, reach: float) -> Match:
        assert self._redetector
        matches = []
        if self._misses:
            homes = [self._believed, self._whereabouts.in_scenery]
        else:  # The target may have stopped, or the camera may have jolted.
            shifted = self._believed.shifted(*self._prediction.camera_shift)
            homes = [self._believed, self._window, shifted]
            place = max(homes, key=self._window.distance)
            if self._window.distance(place) > _APART:
                matches.append(self.appearance.examine(frame, place))
        if not matches or matches[0].score < max(local.score, 0) + _DECISIVE:
            is_wide = reach > _FAR_REACH
            matches += self._redetector.nearby(
                frame, self.appearance, homes[-1], local.pose, is_wide
            )
        matches = [match for match in matches if not self._is_another(match.pose)]
        best = best_of(frame, local, matches, homes, reach)
        if best is not local:
            self.appearance.forget_recent()
        return best

    def _learn(self, frame: Frame, match: Match, has_time: bool) -> None:
        if self._drift_check and not self._views:
            # Not before now, so that a start is quick. The copy takes a survey's time.
            self._views, has_time = Views(self.appearance), False
        quick, lasting = self._gate.weigh(match.score)
        if quick:
            reframing = self._outline.reframing if self._outline else None
            self.appearance.learn(frame, match, quick, lasting, reframing)
        self._glances_left = self.appearance.glances_after(match)
        if lasting > 0.5:
            self._trusted = self._believed
        if lasting and self._redetector:
            may_survey = self.settings.recovery_look_alikes and has_time
            self._redetector.learn(frame, self.appearance, self._believed, lasting, may_survey)
        if self._views:
            if lasting == 1:
                self._views.offer(self.appearance)
            first = self._views.first
            if self._drift_check and (
                pose := self._drift_check.correct(frame, self._believed, first)
            ):
                self.appearance, self._gate = deepcopy(first), UpdateGate()
                self._believed = self._trusted = bounded(pose, self.bounds)
                self._glances_left = 0

    def _consult(self, frame: Frame, opinion: SecondOpinion) -> None:
        """Go on from where the second opinion finds the target, if it does."""
        self._glances_left, shift = 0, self._prediction.camera_shift
        track = Doubted(self._believed, self._liveliness.recent, shift, self._is_possible)
        if match := opinion.search(frame, self.settings, track):
            self.appearance = deepcopy(match.appearance)
            self._confidence.moved(match.first_likeness)
            self._go_on_from(match.pose)

    def _lose(self) -> None:
        if self._second_opinion:
            self._second_opinion.break_off()
        # A half-hidden target misleads the size, the angle and the sides.
        if self._outline:
            self._outline.forget()
        self._believed = self._trusted._replace(x=self._believed.x, y=self._believed.y)
        self._whereabouts.resize_to(self._believed)
        liveliness = self._liveliness.value if self.settings.motion_weight else 0.0
        self._recovery = Recovery(self._whereabouts, liveliness)
        self._backdrop = Backdrop(self.appearance.grid)
        if self._redetector:
            self._redetector.restart(self.bounds, self._believed)

    def _recover(self, frame: Frame, recovery: Recovery) -> Match:
        self._misses += 1
        match = recovery.search(
            frame,
            self.settings,
            self.appearance,
            self._redetector if self.settings.recovery_enabled else None,
            self._views,
            self._is_possible,
        )
        if recovery.has_found:
            self._believed, self._recovery, self._misses = bounded(match.pose, self.bounds), None, 0
            self._liveliness.recent = recovery.movement
            if match.appearance is not self.appearance:
                self.appearance = deepcopy(match.appearance)
        return match

    def _is_possible(self, match: Match) -> bool:
        return self._is_in_view(match) and not self._is_another(match.pose)

    def _is_another(self, pose: Pose) -> bool:
        """Whether a pose is on another object, and nearer to that than to a target in sight."""
        own = math.inf if self._misses else self._believed.distance(pose)
        return any(
            other.is_near(pose) and 0.5 < other.size / pose.size < 2 and other.distance(pose) < own
            for other in self._others
        )

    def _is_in_view(self, match: Match) -> bool:
        return share_in_view(match.pose, self.bounds) > self._least_in_view
