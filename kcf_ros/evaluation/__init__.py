"""Datasets, metrics, timing, tables and plots. Boxes are rows of (x, y, w, h), counted from 0."""
