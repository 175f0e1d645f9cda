"""One object: the user's target, a detected one, a bystander or a look-alike."""

from __future__ import annotations

import math
from copy import deepcopy
from enum import Enum
from typing import TYPE_CHECKING

import numpy as np

from kcf_ros.tracking.album import Album
from kcf_ros.tracking.appearance.backdrop import Backdrop
from kcf_ros.tracking.appearance.model import Appearance, Match
from kcf_ros.tracking.appearance.outline import Outline
from kcf_ros.tracking.appearance.usual import PLAIN_MOVEMENT
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.confirmations import Confirmations
from kcf_ros.tracking.design import Design
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.framing import bounded, edge_contact, share_in_view
from kcf_ros.tracking.history import Moment
from kcf_ros.tracking.motion import Motion
from kcf_ros.tracking.parts import upper_part, whole_of
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.result import NO_RESPONSE
from kcf_ros.tracking.warps import shift_as_warp, warped

if TYPE_CHECKING:
    from kcf_ros.tracking.camera_motion import Thumbnail
    from kcf_ros.tracking.paper import PaperTracker
    from kcf_ros.tracking.search import Search

# A glance carries on this share of the last match's zoom. That fades, or a run of them overshoots.
_ZOOM_CARRIED, _ZOOM_FADE = 0.2, 0.6
# Each frame's share in how clearly it has lately moved.
_MOVEMENT_RATE = 0.2
# With less than this share of its first part in view, an object has left.
_LEAST_IN_VIEW = 0.35
# Seconds for which a detection tells the sides better than colours, which take in an occluder.
_SIDES_SECONDS = 1.5
# The confidence above which a box is worth keeping as a picture.
_WELL_FRAMED = 0.75
# The most of the frame's sides that a target from pictures is first expected to take up.
_ROOMY = 0.7
# The log-odds of a box that the user has just given.
CERTAIN = 8.0


class Status(Enum):
    """Users are told that a tentative track is lost."""

    TENTATIVE = "followed, but too doubtful to show"
    TRACKING = "followed and shown"
    LOST = "not followed"


TENTATIVE, TRACKING, LOST = Status


class Track:
    """`pose` is its box, and `shown_pose` that as it last was while the track was shown.

    `motion` follows the filter's pose, which keeps its first shape.
    """

    appearance: Appearance  # unless it has a `paper` tracker in its place
    backdrop: Backdrop
    album: Album
    paper: PaperTracker | None = None
    search: Search | None = None
    outline: Outline | None = None
    id: int | None = None  # None while it is followed only so that no target is mistaken for it
    is_own = False  # the user gave its box
    is_kept = False  # the user has asked that it stay
    is_wanted = False  # either, so only the user may end it
    is_sought = False  # it is known from pictures, and has not been found yet

    status = TENTATIVE
    presence = CERTAIN  # the log-odds that its box is on its object
    confidence = 1.0
    response = NO_RESPONSE
    misses = lost_frames = 0
    breaks = 0.0  # from 0 to 1: recent misses, and moves to another place
    slips = 0.0  # about how many chances it has had to leave its object since it was recognised
    movement = PLAIN_MOVEMENT  # from 0 to 1: how clearly it has lately moved against the scenery
    score = CERTAIN  # the log-odds of its last match's look
    first_likeness = 1.0
    scene: Thumbnail | None = None  # the picture in which it was last clearly seen
    scene_time = -math.inf
    scene_likeness = least_scene_likeness = 1.0

    cut = 0.0  # the share, from below, that was hidden from the detector. The filter has the rest.
    cover = 0.0  # the share of its box that others hide
    confusion = 0.0  # from 0 to 1: how lately it has overlapped another
    neighbours: tuple[Track, ...] = ()  # that its filter could settle on

    glances = glanced = 0  # frames on which its last match still vouches for it, and has
    unlearnt: tuple[Frame, Match, float] | None = None  # with how far it was seen
    _strength = _zoom = _zoom_carried = 1.0
    _away: np.ndarray | None = None  # the camera's motion since it went too far out to be placed
    _padding: tuple[Pose, Pose] | None = None  # a small box with surroundings, and without

    def __init__(self, pose: Pose, moment: Moment, bounds: Box, design: Design) -> None:
        self.design, self.bounds = design, bounds
        self.pose = self.shown_pose = pose
        self.expected = self.trusted = self._pad(pose)
        self.motion, self.detections = Motion(self.expected, moment), Confirmations()
        self.born = self.seen = self.shown = self.noted = moment.time
        self.rated = self.withheld = -math.inf
        self.first_edge = edge_contact(self.expected, bounds)
        self.first_in_view = share_in_view(self.expected, bounds)

    @property
    def known(self) -> float:
        """When it was last known to be on its object: whatever was apart from it then is not it."""
        return self.detections.time if self.detections.count else self.shown

    @property
    def velocity(self) -> tuple[float, float]:
        """That of its box while it is shown, in pixels a second."""
        velocity = self.motion.box_velocity if self.status is TRACKING else 0j
        return velocity.real, velocity.imag

    def has_in_view(self, pose: Pose) -> bool:
        """Whether enough of the object would show at this pose."""
        return share_in_view(pose, self.bounds) > _LEAST_IN_VIEW * self.first_in_view

    def predict(self, moment: Moment) -> None:
        """Go on to a later moment, and set where it is `expected` then."""
        warp = moment.warp
        if self.is_sought:
            self.expected = self.motion.predict(moment, self.trusted)
            return
        if warp is None and self._away is None:
            self.expected = self.motion.predict(moment)
            return
        if warp is None:
            shift = complex(*moment.scenery) - self.motion.scenery
            warp = shift_as_warp(shift.real, shift.imag)
        if self._away is not None:
            warp = warp @ self._away
        before = self.motion.pose
        carried = warped(before, warp, self.bounds)
        self._away = None if carried else warp / abs(warp).max()
        self.expected = self.motion.predict(moment, carried or before)
        if carried is None:
            return
        zoom = carried.size / before.size
        self.pose = warped(self.pose, warp, self.bounds) or carried
        self.trusted = self.trusted.changed(zoom, carried.angle - before.angle)
        if self.paper:
            self.paper.shift(carried.x - before.x, carried.y - before.y)
        else:
            self.backdrop.carry(warp, self.bounds)
        if self.search:
            self.search.carry(moment, zoom)

    def place(self) -> None:
        """Put its box where its motion has it."""
        self.pose = self.framed(self.motion.pose)

    def look_like(self, appearance: Appearance) -> None:
        """Go on with this appearance."""
        self.appearance, self.backdrop, self.paper = appearance, Backdrop(appearance.grid), None
        self.glances = 0

    def configure(self, design: Design) -> None:
        """Take new settings, and keep what has been learnt."""
        self.design = design
        if self.paper is None:
            self.appearance.configure(design.settings, design.features)
        if self.outline:
            self.outline.forget()
        self.glances = 0

    def framed(self, pose: Pose) -> Pose:
        """The pose to report for one of the filter's."""
        if self._padding:
            pose = pose.unpadded(*self._padding)
        elif self.outline and self.outline.reframing:
            pose = pose.reframed(self.outline.reframing)
        return whole_of(pose, self.cut) if self.cut else pose

    def glance(self, frame: Frame) -> bool:
        """Follow it by its filter alone, and return whether that was enough."""
        appearance, zoom = self.appearance, self._zoom**self._zoom_carried
        glance = appearance.glancer().glance(frame, self.expected, self._strength, zoom)
        if glance is None:
            return False
        pose, self.response = glance
        self.motion.update(pose, 1.0)
        self.pose, self.seen, self._away = self.framed(pose), self.motion.time, None
        self.glances, self.glanced = self.glances - 1, self.glanced + 1
        appearance.skipped += 1
        self.backdrop.frames += 1
        self._zoom_carried *= _ZOOM_FADE
        return True

    def examine(self, frame: Frame) -> tuple[Match, float | None]:
        """The match where it is expected, and how clearly that moves, if this can be told."""
        window, weight = bounded(self.expected, self.bounds), self.design.settings.motion_weight
        if not weight or (self.detections.count and not self.is_wanted):
            return self.appearance.examine(frame, window), None
        earlier = self.backdrop.earlier(window, weight * self.appearance.usual.liveliness)
        match = self.appearance.examine(frame, window, earlier)
        if (movement := self.backdrop.saw(match.peak)) is not None:
            self.movement += _MOVEMENT_RATE * (movement - self.movement)
        return match, movement

    def follow(self, frame: Frame, match: Match, sight: float) -> None:
        """Go that share of the way to a match, and note it to be learnt from."""
        pose, settings = bounded(match.pose, self.bounds), self.design.settings
        outline = self.outline
        has_sides = self._padding or self.motion.time - self.detections.time < _SIDES_SECONDS
        if outline and settings.scale_outline and settings.scale_enabled and not has_sides:
            outline.fit(frame, pose, match)
            if outline.reframing:
                pose = bounded(outline.pulled(pose), self.bounds)
        # Alone, even a poor match is the best guess. Among others it may well be one of them.
        self.motion.update(pose, 1.0 - (1.0 - sight) * self.confusion)
        self.pose, self.unlearnt = self.framed(self.motion.pose), (frame, match, sight)
        self.misses, self.seen, self._away = 0, self.motion.time, None

    def coast(self) -> None:
        """Go on unseen. Its box stays put, unless another track explains why."""
        self.motion.update(self.expected, 0.0)
        self.misses += 1
        if self.cover and self.status is not LOST:
            self.place()

    def move_to(self, moment: Moment, match: Match, other: Track) -> None:
        """Go on from the place where another track has been following this one's object."""
        self.motion.restart(moment, bounded(match.pose, self.bounds), other.motion.velocity)
        own = match.appearance is self.appearance
        self.look_like(self.appearance if own else deepcopy(match.appearance))
        self.configure(self.design)
        self.appearance.usual.fidelity = match.first_likeness
        self.trusted, self.pose = self.motion.pose, self.framed(self.motion.pose)
        self.misses, self.seen, self.movement = 0, moment.time, other.movement
        self.is_sought = False
        self.status, self.breaks, self.unlearnt, self._away = TRACKING, 1.0, None, None

    def lose(self) -> None:
        """Stop following. A half-hidden target misleads the size, the angle and the sides."""
        self.status, self.unlearnt, self.glances = LOST, None, 0
        self.motion.pose = Pose(*self.motion.pose[:2], *self.trusted[2:])
        if self.search:
            self.search.restart()
        if self.outline:
            self.outline.forget()

    def reframe(self, pose: Pose, cut: float) -> Pose:
        """Take a detection's pose as the one to report, and return the filter's for it."""
        if self.outline:
            self.outline.forget()
        self.is_sought, self.cut, self.slips = False, cut, 0.0
        self.trusted = self._pad(upper_part(pose, cut) if cut else pose)
        self.glances, self._away = 0, None
        return self.trusted

    def learn(self) -> None:
        """Learn from the last match as far as it was clear, if that is still to do."""
        if self.paper:
            self.paper.finish()
        if self.unlearnt is None:
            return
        (frame, match, sight), self.unlearnt, appearance = self.unlearnt, None, self.appearance
        if self.search:
            self.search.remember_first(self)
        trust = sight * (1.0 - self.cover)
        lasting = trust * appearance.usual.lasting_share(match.score)
        reframing = self.outline.reframing if self.outline else None
        appearance.learn(frame, match, trust, lasting, reframing)
        self.glances = appearance.glances_after(match) if self.status is TRACKING else 0
        self._strength, self._zoom = match.peak.strength, match.zoom
        self._zoom_carried = _ZOOM_CARRIED
        if lasting > 0.5:
            self.trusted = self.motion.pose
            if appearance.is_outdated and lasting > 0.9:
                appearance.renew(frame, self.trusted)
                self.look_like(appearance)
            if self.seen > self.album.due and lasting > 0.9 and self.confidence > _WELL_FRAMED:
                self.album.add(frame, self.pose.box(), self.seen, self.is_wanted)
            if self.is_wanted and self.outline is None and appearance.colours:
                self.outline = Outline(frame, self.trusted, appearance)
        if self.search and lasting:
            self.search.learn(frame, self, lasting)

    def resize(self, bounds: Box) -> None:
        """Carry over to frames of another size."""
        if self.is_sought:
            self._expect_anywhere(bounds)
            return
        across, down = bounds.width / self.bounds.width, bounds.height / self.bounds.height
        self.bounds, self.glances = bounds, 0
        self.pose, self.shown_pose, self.trusted = (
            each.rescaled(across, down) for each in (self.pose, self.shown_pose, self.trusted)
        )
        self.detections.rescale(self.motion.scenery, across, down)
        self.motion.rescale(across, down)
        if self.paper:
            self.paper.resize(bounds)
        else:
            self.backdrop = Backdrop(self.appearance.grid)
        if self.search:
            self.search.resize(self, across, down)

    def was_with(self, other: Track) -> bool:
        """Whether the other was there while this was still on its object, and so is not it."""
        return other.born <= self.known and other is not self

    def log_count(self) -> float:
        """Its number of detections, as evidence."""
        return math.log1p(min(self.detections.count, 12))

    def _expect_anywhere(self, bounds: Box) -> None:
        """A picture's size is the best guess of the target's, if that fits."""
        _, _, width, height, _ = self.trusted
        zoom = min(_ROOMY * bounds.width / width, _ROOMY * bounds.height / height, 1.0)
        pose = Pose(*bounds.center, zoom * width, zoom * height)
        self.pose = self.shown_pose = self.trusted = self.expected = self.motion.pose = pose
        self.bounds = bounds
        if self.search:
            self.search.resize(self, 1.0, 1.0)

    def _pad(self, pose: Pose) -> Pose:
        padded = pose.padded()
        self._padding = None if padded is pose else (padded, pose)
        return padded
