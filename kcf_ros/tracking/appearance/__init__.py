"""What a target looks like: these parts measure a place and learn from one, and decide nothing."""
