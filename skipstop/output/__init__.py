"""Writing results: whole or not at all, over nobody else's files, and safe in a spreadsheet."""

from skipstop.output.folder import MANIFEST, Folder, create, holds_sweep
from skipstop.output.writing import to_json

__all__ = ["MANIFEST", "Folder", "create", "holds_sweep", "to_json"]
