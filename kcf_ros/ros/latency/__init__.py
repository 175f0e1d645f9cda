"""The benchmark of the node's latency."""
