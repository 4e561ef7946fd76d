"""What the book's pages call to show results and to check them against the papers."""

from epicore.publish._checks import self_check
from epicore.publish._ledger import Ledger, magnitude
from epicore.publish._opening import open_chapter, open_lesson
from epicore.publish._outputs import explorer, figure, glue, parameter_table, table
from epicore.publish._rerun import needs
from epicore.publish._variants import given, variants

__all__ = [
    "Ledger",
    "explorer",
    "figure",
    "given",
    "glue",
    "magnitude",
    "needs",
    "open_chapter",
    "open_lesson",
    "parameter_table",
    "self_check",
    "table",
    "variants",
]
