"""One track on one frame, once it is predicted: propose, score, assign, and set its status."""

from __future__ import annotations

import math
from collections.abc import Sequence

from kcf_ros.tracking import measures
from kcf_ros.tracking.appearance.model import Match
from kcf_ros.tracking.camera_motion import Camera
from kcf_ros.tracking.choice import Sighting, choose
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.history import Moment
from kcf_ros.tracking.limits import at_most, clamped
from kcf_ros.tracking.neighbours import is_claimed
from kcf_ros.tracking.scorer import Scorer, log_odds_of, probability_of
from kcf_ros.tracking.search import Search
from kcf_ros.tracking.track import CERTAIN, LOST, TENTATIVE, TRACKING, Track

# A match is learnt from in full from these log-odds above loss.threshold.
_SIGHT_RAMP = 3.0
# Within that ramp, a match that is this far below the target's usual one is of what hides it.
_COLLAPSE = 6.5
# The log-odds of being on its object from which a track is shown, and below which it no longer is.
_SHOWN, _HIDDEN = 0.0, -0.8
# Above these log-odds, a track with clear matches is rated only after so many seconds.
_SETTLED, _RATING_SECONDS = 2.0, 0.15
# A match that is this many cells off is drawn towards its window's middle, so it is placed again.
_OFF_CENTRE = 5.0
# Pictures that are less alike than the first show other scenes; more than the second, one shot.
_SAME_SCENE, _NO_CUT = 0.85, 0.9
# Seconds between two pictures of the scene, while the target is clear.
_SCENE_SECONDS = 0.3
# Seconds: a detector's tentative track is followed this long after its last detection, and a break
# counts against a track for about this long.
_LOOK_SECONDS, _BREAK_SECONDS = 1.5, 3.0
# Seconds between two looks for a detector's track that the last did not find.
_REST_SECONDS = 0.11
# A track that is this many sizes off its prediction has the camera watched for so many seconds.
_UNSTEADY, _UNSTEADY_SECONDS = 0.1, 0.7
# Each match takes this share off a track's slips. One with over this likeness to the first look
# takes more, and at twice the likeness the last share more.
_FORGIVEN, _RECOGNISED, _CLEARED = 0.005, 0.4, 0.3
_UNSEEN = Sighting(None, 0.0, False)


class Step:
    """It holds what all tracks share."""

    def __init__(self, scorer: Scorer, camera: Camera) -> None:
        self._scorer, self._camera = scorer, camera
        self.has_detector = False
        self.unsteady_until = 0.0  # the time up to which the camera's motion is worth measuring

    def follow(self, track: Track, moment: Moment, tracks: Sequence[Track]) -> None:
        """Find the track's object at this moment, among the other tracks."""
        frame = moment.frame
        assert frame
        if not track.is_wanted and self._needs_no_look(track):
            return
        if track.glances and not track.cover and track.glance(frame):
            return

        if is_wide := track.design.settings.motion_wide_search:
            self._camera.thumbnail()  # for the light, and in case the camera jolts next
        own = _UNSEEN if track.status is LOST else self._look(track, frame, tracks)
        match, other = own.match if own.sight else None, None
        if track.search:
            self._compare_scenes(track, track.search, own.is_clear)
            seen = track.search.propose(track, moment, own.match, self._camera)
            if seen and own is _UNSEEN:
                track.response = seen[0].match.peak.window.response
            if seen or 0 < own.sight < 1:
                facts = tracks, self._scorer, self.has_detector
                match, other = choose(track, frame, own, seen, *facts)

        if match is None:
            track.coast()
        elif other is None:
            track.follow(frame, match, own.sight)
        elif track.status is TRACKING and match.appearance is track.appearance:
            track.appearance.forget_recent()  # It has been slipping off its object.
            track.follow(frame, match, 1.0)
        else:
            track.move_to(moment, match, other)
        self._note(track, match or own.match)
        if is_wide and (other or match is None or track.motion.jitter > _UNSTEADY):
            self.unsteady_until = moment.time + _UNSTEADY_SECONDS
        if other or not (own.is_clear and self.is_settled(track)):
            self.rate(track)

    def is_settled(self, track: Track) -> bool:
        """Whether its confidence is so high and so recent that good news would not change it."""
        return track.presence > _SETTLED and track.motion.time - track.rated < _RATING_SECONDS

    def rate(self, track: Track) -> None:
        """Have the scorer judge the track's box, and set its confidence and its status."""
        evidence = measures.standing_of(track, self.has_detector)
        track.presence, framing = self._scorer.standing(evidence, track, track.pose)
        # A box that was not seen on this frame is never one to be sure of.
        track.confidence = probability_of(at_most(framing, 0.0) if track.misses else framing)
        track.rated = track.motion.time
        settings, status = track.design.settings, track.status
        if status is not TRACKING:
            track.withheld = track.rated
        is_likely = track.presence > (_HIDDEN if status is TRACKING else _SHOWN)
        is_present = (is_likely or not settings.loss_enabled) and evidence.unconfirmed < 1
        # Another track in front explains any number of misses.
        is_gone = not is_present if track.cover else track.misses >= settings.loss_frames
        if status is not LOST and not track.misses:
            track.status = TRACKING if is_present else TENTATIVE
        elif status is not LOST and (is_gone or track.scene_likeness < _SAME_SCENE):
            track.lose()

    def _look(self, track: Track, frame: Frame, tracks: Sequence[Track]) -> Sighting:
        """Search the track's own window."""
        settings, usual = track.design.settings, track.appearance.usual
        match, movement = track.examine(frame)
        is_doubted = track.is_wanted and usual.is_weak(self._scorer.look(match.evidence))
        if is_doubted and self._camera.notices_light(frame):
            match, movement = track.examine(frame)[0], None
        track.response = match.peak.window.response
        if settings.motion_wide_search and math.hypot(*match.peak.shift) > _OFF_CENTRE:
            centred = track.appearance.examine(frame, match.peak.pose).pose
            match.pose = centred if centred.is_near(match.pose) else match.pose
        evidence = measures.look_of(track, match, movement)
        match.score = self._scorer.sight(evidence, track, match.pose)
        least = log_odds_of(settings.loss_threshold)
        sight = clamped((match.score - least) / _SIGHT_RAMP)
        if match.score < at_most(usual.score - _COLLAPSE, least + _SIGHT_RAMP):
            sight = 0.0
        if not settings.loss_enabled:
            sight = 1.0
        elif not track.has_in_view(match.pose) or is_claimed(track, match.pose, tracks):
            sight = 0.0
        if movement is not None and sight:
            usual.note_movement(movement)
        return Sighting(match, sight, sight > 0 and not usual.is_weak(match.score))

    def _compare_scenes(self, track: Track, search: Search, is_clear: bool) -> None:
        """Where the match is in doubt, note whether the camera still sees the same scene."""
        if is_clear or track.scene is None:
            track.scene_likeness = track.least_scene_likeness = 1.0
            if track.scene is None or track.motion.time - track.scene_time > _SCENE_SECONDS:
                track.scene, track.scene_time = self._camera.thumbnail(False), track.motion.time
            return
        scene = self._camera.thumbnail()
        likeness = scene.likeness(track.scene)
        if likeness < _SAME_SCENE and track.status is not LOST and scene.is_blank:
            likeness = 1.0  # A flash or a fault of the camera is ridden out.
        if (likeness < _SAME_SCENE) != (track.scene_likeness < _SAME_SCENE):
            search.begin_after_cut()
        track.scene_likeness = likeness
        track.least_scene_likeness = min(track.least_scene_likeness, likeness)
        if likeness > _NO_CUT and not scene.is_blank:
            track.scene = scene

    def _note(self, track: Track, match: Match | None) -> None:
        """Keep up the running evidence on the track."""
        seconds, track.noted = track.motion.time - track.noted, track.motion.time
        track.breaks *= math.exp(-abs(seconds) / _BREAK_SECONDS)
        track.score = match.score if match else -CERTAIN
        if track.status is not LOST:
            track.slips += probability_of(-track.score) ** 2
        if track.misses:
            track.breaks = at_most(track.breaks + 0.1, 1.0)
        elif match:
            appearance, track.first_likeness = track.appearance, match.first_likeness
            recognised = clamped(match.first_likeness / _RECOGNISED - 1)
            track.slips *= 1 - _FORGIVEN - _CLEARED * recognised
            frames, track.glanced = track.glanced + 1, 0
            appearance.usual.note_fidelity(match.first_likeness, appearance.colours, frames)

    def _needs_no_look(self, track: Track) -> bool:
        """A detector's track goes by its prediction while that is good. A lost one only waits."""
        time = track.motion.time
        if track.status is TENTATIVE and time - track.detections.time > _LOOK_SECONDS:
            track.lose()
        if track.status is LOST or (track.misses and 0 < time - track.noted < _REST_SECONDS):
            track.coast()
        elif track.motion.is_foreseen and not track.misses:
            track.place()
        else:
            return False
        if track.status is LOST:
            track.confidence = 0.0
        return True
