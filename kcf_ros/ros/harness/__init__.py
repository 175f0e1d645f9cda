"""What the demo, the soak, the latency run and the tests drive nodes with."""
