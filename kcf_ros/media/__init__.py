"""Frames in and out: sources, pixel encodings, drawing, and the built-in scene."""
