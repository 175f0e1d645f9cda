"""What the OTB download leaves unsaid."""

from __future__ import annotations

# The labels of these begin on a later frame, counted from 1.
FIRST_LABELLED_FRAME = {"David": 300}
# Published runs of these leave out some labelled frames at the start.
SKIPPED_LABELS = {"Tiger1": 5}
# The labels of these stop before the frames do.
ENDING_EARLY = frozenset({"David", "Diving", "Football1", "Freeman3", "Freeman4"})
# Human4's first file of labels is empty, and many result files drop the number.
OTHER_NAMES = {"Human4-2": "Human4"}
