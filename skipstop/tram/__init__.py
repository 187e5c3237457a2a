"""Tram networks: capacity by the Monte Carlo method of Molecki and Gąska (2012)."""
