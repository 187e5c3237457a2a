"""Measuring how many wagons an hour get through: the tube alone, and a whole run."""
