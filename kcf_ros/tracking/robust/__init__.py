"""The parts of `robust` and `fast`. `long_term.py` ties them together."""
