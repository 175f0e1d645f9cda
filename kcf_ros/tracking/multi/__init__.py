"""Many targets and a detector. `manager.py` ties the parts together."""
