"""Schemes side by side on the same passengers, and what can be said of them."""
