"""The search for the best pattern on a line: propose, estimate, simulate, confirm."""
