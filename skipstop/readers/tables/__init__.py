"""The one reader behind every table that a user brings: text, xlsx or Parquet."""

from skipstop.readers.tables.column import Column
from skipstop.readers.tables.sheet import Sheet, open_sheet
from skipstop.readers.tables.table import Field, Table, find_table

__all__ = ["Column", "Field", "Sheet", "Table", "find_table", "open_sheet"]
