"""One function for each command. A keyword means what the flag of that name does."""

import copy
import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Literal

from ._command import File, Log, Settings, command
from ._results import Bounds, Output, Report, Run, Tuned, Watched
from ._values import Value


def check(
    design: File,
    *,
    set: Settings | None = None,
    margins: bool = False,
    why: bool = False,
    realizable: bool = False,
    deny_warnings: bool = False,
    depth: int | None = None,
    max_errors: int | None = None,
    timeout: float | None = None,
    plot: bool = True,
) -> Report:
    """Proves that each system and model of a design keeps its contract."""
    limits = {"depth": depth, "max_errors": max_errors, "timeout": timeout}
    settings = copy.deepcopy(dict(set or {}))
    again = partial(_check, design, settings, os.getcwd(), False, margins=True, **limits)
    asked = {"why": why, "realizable": realizable, "deny_warnings": deny_warnings}
    return Report(_check(design, settings, None, plot, margins=margins, **asked, **limits), again)


def _check(
    design: File, settings: Settings, folder: str | None, plot: bool, /, **options: object
) -> Output:
    with command("check", design, settings) as call:
        call.options(**options)
        call.plot(plot)
        return call.run(folder=folder)


def bounds(
    design: File,
    name: str,
    *expressions: str,
    set: Settings | None = None,
    depth: int | None = None,
    timeout: float | None = None,
    plot: bool = False,
) -> Bounds:
    """The exact ranges of expressions in a contract or a system. `plot` draws the region of two."""
    with command("bounds", design, set) as call:
        call.options(depth=depth, timeout=timeout)
        call.plot(plot)
        return Bounds(call.run(name, *expressions))


def tune(
    design: File,
    *,
    max: str | None = None,
    min: str | None = None,
    set: Settings | None = None,
    depth: int | None = None,
    timeout: float | None = None,
) -> Tuned:
    """How far the constant that `max` or `min` names can go before the design stops verifying."""
    with command("tune", design, set) as call:
        call.options(max=max, min=min, depth=depth, timeout=timeout)
        return Tuned(call.run())


def simulate(
    design: File,
    name: str,
    *,
    set: Settings | None = None,
    steps: int | None = None,
    seed: int | None = None,
    init: Settings | None = None,
    inputs: Log | None = None,
    use: Mapping[str, str] | None = None,
    programs: Mapping[str, Sequence[File]] | None = None,
    reply_timeout: float | None = None,
    dt: Value | None = None,
    columns: Mapping[str, str] | None = None,
    resample: Literal["hold", "linear"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    tolerance: float | str | None = None,
    plot: bool = True,
    show: Iterable[str] = (),
) -> Run:
    """Runs a system step by step, and watches all its clauses."""
    with command("simulate", design, set) as call:
        output = call.scratch / "run.csv"
        call.options(steps=steps, seed=seed, output=output, reply_timeout=reply_timeout)
        call.log_options(dt, columns, resample, decimal, tolerance)
        call.options(inputs=None if inputs is None else call.log(inputs))
        call.values("init", init)
        call.pairs("use", use)
        call.pairs("program", {part: _line(words) for part, words in (programs or {}).items()})
        call.plot(plot, show)
        return Run(call.run(name), output)


def _line(words: Sequence[File]) -> str:
    return words if isinstance(words, str) else shlex.join(os.fspath(it) for it in words)


def monitor(
    design: File,
    name: str,
    log: Log,
    *,
    set: Settings | None = None,
    dt: Value | None = None,
    columns: Mapping[str, str] | None = None,
    resample: Literal["hold", "linear"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    tolerance: float | str | None = None,
    plot: bool = True,
    show: Iterable[str] = (),
) -> Watched:
    """Checks a log, which is a file, a dictionary of arrays or a data frame."""
    with command("monitor", design, set) as call:
        call.log_options(dt, columns, resample, decimal, tolerance)
        call.plot(plot, show)
        return Watched(call.run(name, call.log(log)))
