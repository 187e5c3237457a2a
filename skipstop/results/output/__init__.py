"""Writing results: whole or not at all, over nobody else's files, and safe in a spreadsheet."""

from skipstop.results.output.folder import MANIFEST, Folder, create, holds_sweep
from skipstop.results.output.writing import to_json

__all__ = ["MANIFEST", "Folder", "create", "holds_sweep", "to_json"]
