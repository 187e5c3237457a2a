"""The Mesa agents (wagon, consist, passenger), and the platforms and depots where they meet."""
