"""Fits the scorer's weights to labelled video: `make fit`."""
