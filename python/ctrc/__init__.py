"""Exact proofs for linear assume/guarantee contracts, through the `ctrc` command.

A design is the path of a `.ctr` file, or its text. A refuted check is a result, and bad input
raises `Error`.
"""

from ._api import bounds, check, monitor, simulate, tune
from ._command import executable
from ._results import (
    Bounds,
    Check,
    Diagnostic,
    Error,
    Margin,
    Obligation,
    Range,
    Report,
    Result,
    Run,
    Tuned,
    Violation,
    Watched,
)
from ._values import Quantity

__all__ = [
    "Bounds",
    "Check",
    "Diagnostic",
    "Error",
    "Margin",
    "Obligation",
    "Quantity",
    "Range",
    "Report",
    "Result",
    "Run",
    "Tuned",
    "Violation",
    "Watched",
    "bounds",
    "check",
    "executable",
    "monitor",
    "simulate",
    "tune",
]
