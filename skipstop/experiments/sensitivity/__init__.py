"""How a comparison moves with its assumptions, and what would overturn it."""
