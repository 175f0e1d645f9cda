"""The tracker: settings and presets, position, size, colour, confidence and recovery."""
