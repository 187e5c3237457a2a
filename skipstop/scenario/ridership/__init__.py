"""Measured demand: a file of trips, or trips estimated from the stations' counts."""
