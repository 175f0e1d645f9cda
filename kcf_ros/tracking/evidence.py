"""The named evidence that the scorer weighs. To add some: declare it, fill it in, and `make fit`.

Each field has a kind, by which the fit reports its worth, and a sign: whether more of it can only
speak for a match (+1), only against it (-1), or depends on the rest (0). Evidence that does not
apply is 0. Distances are in sizes of the target, and pass through `far`; times through `long`.
"""

from __future__ import annotations

import math
from typing import Annotated as Is
from typing import NamedTuple

# Log-odds are evidence too, in this unit and up to twice as much.
_ODDS = 4.0
# Seconds that count as short, and from which longer makes no difference.
_SHORT, _LONGEST = 0.1, 10.0


class Look(NamedTuple):
    """Does this match show what the track has been following?"""

    strength: Is[float, "filter", 1]  # its response, as a share of the usual one
    settled: Is[float, "filter", 1]  # the same for the slowly learnt filter
    likeness: Is[float, "template", 1]  # of its close-up
    likeness_loss: Is[float, "template", 1]  # below the usual one
    colour_loss: Is[float, "colour", 1]  # its colour score, less the usual one
    colour_contrast: Is[float, "colour", 1]  # and less that of the target's surroundings
    movement: Is[float, "movement", 1] = 0.0  # against the scenery, if the target moves
    surprise: Is[float, "place", -1] = 0.0  # from the expected place, in standard deviations
    cover: Is[float, "neighbours", -1] = 0.0  # the share that other tracks hide


class Candidate(NamedTuple):
    """Is this match in the picture, or this detection, the track's object?"""

    # The track
    is_wanted: Is[float, "track", 0] = 0.0  # by the user, so it was there
    is_hidden: Is[float, "track", 0] = 0.0  # tentative or lost
    unseen: Is[float, "track", 0] = 0.0
    presence: Is[float, "track", 0] = 0.0  # the log-odds that its own box is right
    has_left: Is[float, "track", 0] = 0.0  # how near the frame's edge it was last shown
    undetected: Is[float, "detector", 0] = 0.0  # time since its last detection, if one is due
    detections: Is[float, "detector", 0] = 0.0  # the logarithm of their number
    is_sought: Is[float, "track", 0] = 0.0  # from pictures, so that its place says nothing
    confusion: Is[float, "neighbours", 0] = 0.0  # how lately it overlapped another track
    # The place
    distance: Is[float, "place", -1] = 0.0  # from where it is expected
    surprise: Is[float, "place", -1] = 0.0  # the same in standard deviations
    from_last: Is[float, "place", -1] = 0.0  # from where it was last shown, in the picture
    growth: Is[float, "size", -1] = 0.0  # the change in the logarithm of its height
    scene: Is[float, "scene", 1] = 0.0  # the picture's likeness to that of the last clear match
    is_back: Is[float, "scene", 1] = 0.0  # how much more alike it is than it has been since
    # The other track that holds the place, if one does
    together: Is[float, "together", -1] = 0.0  # how surely it was seen while this one was apart
    outdoes: Is[float, "together", 1] = 0.0  # how much better the candidate fits than that does
    seniority: Is[float, "together", 1] = 0.0  # how much longer this one has been known
    age: Is[float, "support", 0] = 0.0  # the logarithm of its number of sightings
    support: Is[float, "support", 1] = 0.0  # how well those fitted this track
    runner_up: Is[float, "support", -1] = 0.0  # the chance that another candidate is the one
    # A match in the picture
    look: Is[float, "filter", 1] = 0.0  # the log-odds of its `Look`
    strength: Is[float, "filter", 1] = 0.0
    sharpness: Is[float, "sharpness", 1] = 0.0  # of the response's peak
    likeness: Is[float, "template", 1] = 0.0
    first_likeness: Is[float, "first look", 1] = 0.0
    fidelity: Is[float, "first look", 0] = 0.0  # of the view that made the match
    colour_loss: Is[float, "colour", 1] = 0.0
    palette: Is[float, "palette", 1] = 0.0  # whether the target's own colours set it off
    fragments: Is[float, "fragments", 1] = 0.0
    movement: Is[float, "movement", 1] = 0.0
    is_coarse: Is[float, "track", 0] = 0.0  # by how much its grid is coarser than `robust`'s
    is_own_window: Is[float, "track", 0] = 0.0  # it is where the track's filter went
    # For any other, what its view makes of the match in that window
    own_look: Is[float, "filter", -1] = 0.0
    own_likeness: Is[float, "template", -1] = 0.0
    own_palette: Is[float, "palette", -1] = 0.0
    own_fragments: Is[float, "fragments", -1] = 0.0
    # A detection
    is_detection: Is[float, "track", 0] = 0.0
    score: Is[float, "detector", 1] = 0.0  # from -1 to 1, with 0 at detections.min_score
    overlap: Is[float, "place", 1] = 0.0  # with the track's box on that frame
    reckoned: Is[float, "place", -1] = 0.0  # from where its last detection and speed put it
    widening: Is[float, "size", -1] = 0.0  # the change in the logarithm of its width
    is_part: Is[float, "size", 0] = 0.0  # the share of it that lies inside the track's box
    cut: Is[float, "parts", 0] = 0.0  # how much shorter it is, for its width
    was_cut: Is[float, "parts", 0] = 0.0  # the share that the track's last detection lacked
    from_top: Is[float, "parts", -1] = 0.0  # between the middles of the two boxes' tops
    upper: Is[float, "parts", 1] = 0.0  # if it is cut: its likeness to the track's upper half
    # Since the track's last detection, to where and when this object was first seen
    leap: Is[float, "entrance", -1] = 0.0  # the speed that it would have taken
    swerve: Is[float, "entrance", -1] = 0.0  # the change of velocity
    entered: Is[float, "entrance", 0] = 0.0  # how near the frame's edge it was first seen
    descriptor: Is[float, "descriptor", 1] = 0.0  # its likeness to the track's detections
    distinct: Is[float, "descriptor", 1] = 0.0  # the same, from 0 for strangers to 1 for those
    lasting: Is[float, "lasting look", 1] = 0.0  # the same against its detections of long ago
    lead: Is[float, "descriptor", 1] = 0.0  # and less that of the best other detection
    rival: Is[float, "together", -1] = 0.0  # the best `distinct` of a track that was beside this
    # For a target that the user wants, by its gallery
    nearest_view: Is[float, "gallery", 1] = 0.0
    regression: Is[float, "gallery", 1] = 0.0
    regression_lead: Is[float, "gallery", 1] = 0.0  # over the best other detection
    regression_support: Is[float, "gallery", 1] = 0.0  # for the track that holds the place
    other_class: Is[float, "labels", -1] = 0.0
    same_id: Is[float, "labels", 1] = 0.0
    other_id: Is[float, "labels", -1] = 0.0


class Standing(NamedTuple):
    """Is the track's box on its object, and does it frame it well?"""

    look: Is[float, "filter", 1]  # the log-odds of this frame's `Look`
    usual_look: Is[float, "filter", 1]
    first_likeness: Is[float, "first look", 1]  # to the first box, or the last detection
    fidelity: Is[float, "first look", 1]  # its running mean
    palette: Is[float, "palette", 1]  # how far the colours are still those of that time
    contrast: Is[float, "colour", 1]  # how far they usually set it off from its surroundings
    stall: Is[float, "movement", -1]  # how much less it moves than it used to
    movement: Is[float, "movement", 1]
    unseen: Is[float, "track", -1]
    breaks: Is[float, "track", -1]  # recent misses and moves to another place
    slips: Is[float, "slips", -1]  # the logarithm of its weak matches since it was recognised
    shown: Is[float, "track", 1]  # the time since it was last tentative or lost
    is_lost: Is[float, "track", -1]
    is_wanted: Is[float, "track", 0]
    is_coarse: Is[float, "track", 0]
    edge: Is[float, "place", -1]  # how much nearer the frame's edge it is than at first
    in_view: Is[float, "place", 1]
    scene: Is[float, "scene", 1]
    cover: Is[float, "neighbours", 0]
    confusion: Is[float, "neighbours", -1]
    mixing: Is[float, "neighbours", -1]  # time among others, or unseen, since a detection
    detections: Is[float, "detector", 0]
    undetected: Is[float, "detector", -1]
    unconfirmed: Is[float, "detector", -1]  # the share of detections.patience that is used up
    score: Is[float, "detector", 1]  # the running mean of its detections'
    worst_match: Is[float, "detector", 1]  # the least log-odds that a recent detection was of it
    lasting: Is[float, "lasting look", 1]  # how like its recent detections are to its early ones


def odds(log_odds: float) -> float:
    """Log-odds as evidence."""
    value = log_odds / _ODDS
    return -2.0 if value < -2.0 else 2.0 if value > 2.0 else value


def long(seconds: float) -> float:
    """A time as evidence: about 1 for a second."""
    return math.log1p((seconds if seconds < _LONGEST else _LONGEST) / _SHORT) / 2.4


def far(distance: float) -> float:
    """A distance as evidence."""
    return math.log1p(distance if distance < 30.0 else 30.0)
