"""Python's values as `.ctr` expressions, and the command's numbers as Python's. None is rounded."""

import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# A larger array would not fit on a command line, and goes through a file.
MOST_LITERAL_ENTRIES = 100

Array = np.ndarray[Any, Any]
# The float is an infinity.
Exact = Fraction | float


class Quantity(NamedTuple):
    """A number or an array in a unit, as in `Quantity(K, "N/m")`."""

    value: ArrayLike | Fraction | Decimal
    unit: str


Value = ArrayLike | Fraction | Decimal | Quantity


def expression(value: object, spill: Path) -> str:
    """A large array is saved as `spill`, and the expression loads it from there."""
    if isinstance(value, Quantity):
        return f"({expression(value.value, spill)}) * 1 [{value.unit}]"
    array = np.asarray(value) if hasattr(value, "__array__") else np.array(value, dtype=object)
    if array.ndim == 0:
        return scalar(array[()])
    if array.ndim > 2 or array.size == 0:
        raise ValueError(f"an array of shape {array.shape} is no vector and no matrix")
    if array.size > MOST_LITERAL_ENTRIES:
        floats = array.astype(float) if all(isinstance(it, float) for it in array.flat) else array
        if floats.dtype.kind in "fiu" and floats.itemsize <= 8:
            np.save(spill, floats)
            return f'load("{spill.as_posix()}")'
    rows = array.reshape(len(array), -1)
    return "[" + "; ".join(", ".join(map(scalar, row)) for row in rows) + "]"


def scalar(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, np.integer):
        value = int(value)
    if not isinstance(value, int | float | np.floating | Fraction | Decimal):
        raise TypeError(f"a {type(value).__name__} is no real number, text or array of those")
    try:
        numerator, denominator = value.as_integer_ratio()
    except (OverflowError, ValueError):
        raise ValueError(f"{value} is no finite number") from None
    # `Decimal` is free of the limit on the digits of an `int` as text, here and below.
    return f"{Decimal(numerator)}" + (f"/{Decimal(denominator)}" if denominator > 1 else "")


def exact(text: str) -> Exact:
    if text.endswith("inf"):
        return float(text)
    numerator, _, denominator = text.partition("/")
    return Fraction(int(Decimal(numerator)), int(Decimal(denominator or 1)))


def samples(cells: list[Any]) -> Array:
    """One signal of a trace or a run: floats, bools, or the names of an enum's values."""
    if cells and all(cell in (True, False, "true", "false") for cell in cells):
        return np.array([cell in (True, "true") for cell in cells])
    is_named = bool(cells) and cells[0].isidentifier()
    return np.array(cells if is_named else [nearest_float(cell) for cell in cells])


def nearest_float(text: str) -> float:
    try:
        return float(exact(text) if "/" in text else text)
    except OverflowError:
        return -math.inf if text.startswith("-") else math.inf
