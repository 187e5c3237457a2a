"""A grid of settings, stored run by run, and where each scheme wins on it."""
