"""The long run through the node."""
