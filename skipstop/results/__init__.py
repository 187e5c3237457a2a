"""One run as tables: its summary, its shortfalls, the operator's tables, and writing them."""
