"""Finds the `ctrc` command, and runs it with no shell."""

import csv
import errno
import importlib.metadata
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ._results import Error, Output
from ._values import Value, expression

BAD_INPUT = 2

File = str | os.PathLike[str]
Settings = Mapping[str, Value]


@runtime_checkable
class Frame(Protocol):
    """A `pandas.DataFrame`."""

    @property
    def index(self) -> Any: ...

    def to_csv(self, path: Any, /, *, index: bool) -> Any: ...


Log = File | Mapping[str, ArrayLike] | Frame


def executable() -> Path:
    """The command that came with this package, unless `CTRC_BINARY` names another."""
    if chosen := os.environ.get("CTRC_BINARY"):
        return Path(chosen)
    name = "ctrc.exe" if sys.platform == "win32" else "ctrc"
    beside = Path(__file__).parent.parent
    owners = importlib.metadata.distributions(name="ctrc", path=[str(beside)])
    installed = [Path(str(it.locate())) for own in owners for it in own.files or []]
    # `pip install --target` puts the command elsewhere than it records.
    for path in [beside / "bin" / name, *installed]:
        if path.name == name and path.is_file():
            return path.resolve()
    raise FileNotFoundError("the `ctrc` command is missing: install the wheel, or set CTRC_BINARY")


class Command:
    """One call, with a scratch folder for what it reads and writes."""

    def __init__(self, verb: str, design: File, scratch: Path) -> None:
        self.scratch = scratch
        self.words = [verb, "--format=json", "--also-text", "--color=never"]
        self.text = design if isinstance(design, str) and is_text(design) else None
        self.design = "-" if self.text is not None else file_name(design)

    def options(self, **options: object) -> None:
        """`None` and `False` leave a flag out."""
        for name, value in options.items():
            flag = "--" + name.replace("_", "-")
            if value is not None and value is not False:
                self.words.append(flag if value is True else f"{flag}={value}")

    def pairs(self, flag: str, pairs: Mapping[str, str] | None) -> None:
        self.words += [f"--{flag}={name}={text}" for name, text in (pairs or {}).items()]

    def values(self, flag: str, values: Settings | None) -> None:
        for name, value in (values or {}).items():
            self.pairs(flag, {name: self.expression(value, f"{flag}[{name!r}]")})

    def expression(self, value: Value, argument: str) -> str:
        try:
            return expression(value, self.scratch / f"array{len(self.words)}.npy")
        except (TypeError, ValueError) as fault:
            raise Error(f"error[usage]: in `{argument}`, {fault}") from None

    def plot(self, is_wanted: bool, show: Iterable[str] = ()) -> None:
        if is_wanted:
            self.options(plot=self.scratch / "plot.svg")
            self.words += [f"--show={it}" for it in ([show] if isinstance(show, str) else show)]

    def log_options(
        self,
        dt: Value | None,
        columns: Mapping[str, str] | None,
        resample: str | None,
        decimal: str | None,
        tolerance: float | str | None,
    ) -> None:
        """How to read a log, and how closely to hold it to the clauses."""
        self.options(dt=None if dt is None else self.expression(dt, "dt"))
        self.options(resample=resample, decimal=decimal, tolerance=tolerance)
        self.pairs("column", columns)

    def log(self, log: Log) -> str:
        """The name of a file that holds the log."""
        path = self.scratch / "log.csv"
        if isinstance(log, str | os.PathLike):
            return file_name(log)
        if isinstance(log, Frame):
            has_times = log.index.name is not None or log.index.dtype.kind in "mM"
            log.to_csv(path, index=has_times)
        else:
            write_columns(log, path)
        return str(path)

    def run(self, *operands: str, folder: str | None = None) -> Output:
        words = [str(executable()), *self.words, "--", self.design, *operands]
        try:
            design = (self.text or "").encode()
            done = subprocess.run(words, input=design, capture_output=True, cwd=folder)
        except OSError as fault:
            if fault.errno != errno.E2BIG:
                raise
            raise Error("error[limit]: the values are too long; pass arrays of floats") from None
        # The scratch folder would mean nothing to a reader.
        prefix = f"{self.scratch}{os.sep}"
        text = done.stderr.decode(errors="replace").replace(prefix, "").rstrip()
        if not done.stdout or done.returncode < 0:
            raise Error(f"ctrc ended with status {done.returncode}\n{text}".rstrip())
        fields = json.loads(done.stdout.decode().replace(json.dumps(prefix)[1:-1], ""))
        if done.returncode == BAD_INPUT:
            raise Error(text, fields["diagnostics"])
        plot = self.scratch / "plot.svg"
        return Output(fields, text, plot.read_text("utf-8") if plot.exists() else None)


@contextmanager
def command(verb: str, design: File, settings: Settings | None) -> Iterator[Command]:
    with tempfile.TemporaryDirectory(prefix="ctrc-") as scratch:
        call = Command(verb, design, Path(scratch))
        call.values("set", settings)
        yield call


def is_text(design: str) -> bool:
    return any(sign in design for sign in "\n;{") and not os.path.exists(design)


def file_name(path: File) -> str:
    """To the command, a lone `-` is standard input."""
    return "./-" if os.fspath(path) == "-" else os.fspath(path)


def write_columns(columns: Mapping[str, Any], path: Path) -> None:
    table = {}
    for name, values in columns.items():
        array = np.asarray(values)
        if array.ndim == 1:
            table[name] = array
        elif array.ndim == 2:
            # The index goes before any unit: `v[1] [km/h]`.
            signal, space, unit = name.partition(" ")
            table |= {f"{signal}[{at}]{space}{unit}": it for at, it in enumerate(array.T, 1)}
        else:
            raise Error(f"error[log]: column `{name}` needs a value or a row for each step")
    lengths = {name: len(values) for name, values in table.items()}
    if len(set(lengths.values())) > 1:
        raise Error(f"error[log]: the columns differ in length: {lengths}")
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(table)
        writer.writerows(map(cell, row) for row in zip(*table.values()))


def cell(value: object) -> str:
    """As in pandas, NaN and `None` are missing values."""
    if isinstance(value, Fraction | np.floating):
        value = float(value)
    return "" if value is None or value != value else str(value)
