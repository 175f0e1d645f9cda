"""Accuracy: metrics, and their sums over a dataset."""
