"""From what an operator publishes to a scenario that matches it."""
