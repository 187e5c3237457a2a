"""From a GTFS feed to a scenario that keeps its schedule. `draft.py` has the steps in order."""
