"""The one reader behind every table that a user brings: text, xlsx or Parquet."""

from skipstop.scenario.tables.column import Column
from skipstop.scenario.tables.sheet import Sheet, open_sheet
from skipstop.scenario.tables.table import Field, Table, find_table

__all__ = ["Column", "Field", "Sheet", "Table", "find_table", "open_sheet"]
