"""The command's JSON as typed objects. Numbers are in SI units, except for those of a run."""

import base64
import csv
import html
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ._values import Array, Exact, exact, samples

Json = Mapping[str, Any]
Verdict = Literal[
    "verified", "refuted", "vacuous", "unknown", "held", "violated", "undecided", "stuck"
]


class Output(NamedTuple):
    json: Json
    text: str
    svg: str | None


@dataclass(frozen=True)
class Diagnostic:
    """One error, warning or note. Lines and columns start at 1."""

    severity: Literal["error", "warning", "note"]
    code: str
    message: str
    file: str | None
    line: int | None
    column: int | None
    notes: list[str]
    help: list[str]


class Error(Exception):
    """Bad input. Its text is the message that the terminal would show."""

    def __init__(self, text: str, diagnostics: Iterable[Json] = ()) -> None:
        super().__init__(text)
        self.diagnostics = [diagnostic(it) for it in diagnostics]


@dataclass(frozen=True)
class Clause:
    """`part` is `None` for a clause of the system itself, and `clause` is the label."""

    part: str | None
    clause: str | None
    file: str
    line: int


@dataclass(frozen=True)
class Obligation(Clause):
    verdict: Verdict
    step: int | None
    """The step at which the counterexample breaks it."""
    miss: Exact | None
    counterexample: dict[str, Array] | None = field(repr=False, compare=False)


@dataclass(frozen=True)
class Check:
    name: str
    file: str
    line: int
    verdict: Verdict
    obligations: list[Obligation]
    """Those that are not verified; with `margins` or `why`, all."""


@dataclass(frozen=True)
class Margin(Clause):
    check: str
    value: Exact | None
    """How far the clause is from failing. It is negative for a miss."""


@dataclass(frozen=True)
class Violation(Clause):
    blame: Literal["environment", "part", "system", "design"]
    step: int
    row: int | None
    miss: float | None


@dataclass(frozen=True)
class Range:
    """An end that has no proved bound is an infinite float."""

    lower: Exact
    upper: Exact
    unit: str
    exact: bool
    """Whether no tighter range holds."""


class Result:
    """What a command found. It prints as on the terminal, and is true if all is well."""

    def __init__(self, output: Output) -> None:
        self.json, self._text, self.svg = output
        self.verdict: Verdict = self.json["verdict"]
        self.diagnostics = [diagnostic(it) for it in self.json["diagnostics"]]

    def __bool__(self) -> bool:
        return self.verdict in ("verified", "held")

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        page = f"<pre>{html.escape(self._text)}</pre>"
        if self.svg is not None:
            picture = base64.b64encode(self.svg.encode()).decode()
            page += f'<img alt="plot" src="data:image/svg+xml;base64,{picture}">'
        return page


class Report(Result):
    """The result of `check`."""

    def __init__(self, output: Output, with_margins: Callable[[], Output]) -> None:
        super().__init__(output)
        self._with_margins = with_margins
        self.checks = [
            Check(it["name"], it["file"], it["line"], it["verdict"], obligations(it))
            for it in self.json["checks"]
        ]

    @property
    def counterexample(self) -> dict[str, Array] | None:
        """The first one: for each signal, its values from step 0."""
        found = (it.counterexample for check in self.checks for it in check.obligations)
        return next((it for it in found if it is not None), None)

    @cached_property
    def margins(self) -> list[Margin]:
        """One for each condition. Unless `margins=True` was passed, this checks the file again."""
        has_margins = all("rho" in check for check in self.json["checks"])
        report = self.json if has_margins else self._with_margins().json
        return [
            Margin(*place(it), check["name"], None if worst is None else -exact(worst))
            for check in report["checks"]
            for it in check["obligations"]
            for worst in [it.get("miss") or it.get("worst_ever") or at_first_step(check, it)]
        ]


class Bounds(Result, dict[str, Range]):
    """The result of `bounds`: the range of each expression, or of each entry of a vector."""

    def __init__(self, output: Output) -> None:
        super().__init__(output)
        for it in self.json.get("bounds", []):
            lower, upper = it["lower"], it["upper"]
            is_exact = lower["exact"] and upper["exact"]
            ends = exact(lower["value"]), exact(upper["value"])
            self[it["expression"]] = Range(*ends, it["unit"], is_exact)


class Tuned(Result):
    """The result of `tune`. Unless it is `verified`, there is no value."""

    def __init__(self, output: Output) -> None:
        super().__init__(output)
        self.value = exact(self.json["value"]) if self else None
        self.unit: str | None = self.json.get("unit")
        self.setting: str | None = self.json.get("text")
        """The value with its unit, as `set` takes it."""
        self.exact: bool = self.json.get("exact", False)
        """Whether the value is the limit, and not only the nearest that was seen to verify."""
        self.attained: bool = self.json.get("attained", False)
        """Whether the design verifies at the value itself."""
        self.limited: bool = self.json.get("limited", False)
        """Whether any value was seen to fail."""


class Watched(Result):
    """The result of `monitor`."""

    def __init__(self, output: Output) -> None:
        super().__init__(output)
        self.steps: int = self.json["steps"]
        first = self.json["violation"]
        self.violation: Violation | None = first and Violation(
            *place(first), first["blame"], first["step"], first["row"], first["miss"]
        )
        self.margins = [
            Margin(*place(it), self.json["name"], (it["least_margin"] or {}).get("value"))
            for it in self.json["clauses"]
        ]


class Run(Watched, dict[str, Array]):
    """The result of `simulate`: for each signal, its values in the unit that `units` gives."""

    def __init__(self, output: Output, log: Path) -> None:
        super().__init__(output)
        self.units: dict[str, str] = {}
        lines = log.read_text("utf-8").splitlines() if log.exists() else []
        for heading, *cells in zip(*csv.reader(lines)):
            name, _, unit = heading.partition(" [")
            self.units[name] = unit.removesuffix("]")
            self[name] = samples(cells)


def at_first_step(check: Json, obligation: Json) -> str | None:
    """The worst value there, unless the proof is by induction, so that later steps may be worse."""
    worst: str | None = obligation.get("worst")
    return None if "depth" in check else worst


def diagnostic(it: Json) -> Diagnostic:
    located = it["file"], it["line"], it["column"]
    advice = [help["message"] for help in it["help"]]
    return Diagnostic(it["severity"], it["code"], it["message"], *located, it["notes"], advice)


def place(it: Json) -> tuple[str | None, str | None, str, int]:
    return it["part"], it["clause"], it["file"], it["line"]


def obligations(check: Json) -> list[Obligation]:
    def one(it: Json) -> Obligation:
        miss = exact(it["miss"]) if it.get("miss") else None
        trace = it.get("trace")
        run = None if trace is None else {name: samples(cells) for name, cells in trace.items()}
        return Obligation(*place(it), it["verdict"], it.get("step"), miss, run)

    return [one(it) for it in check["obligations"]]
