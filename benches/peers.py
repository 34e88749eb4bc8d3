"""One incremental Z3, and one warm-started HiGHS model, on the rows of a script.

Only the time inside the solver's own calls counts, and not that of reading or building rows.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import highspy
import z3
from script import Row

CUTOFF = 20.0
HIGHS_TOLERANCE = 1e-6


@dataclass
class Result:
    clock: Callable[[], float]
    seconds: float = 0.0
    answered: int = 0
    failed: int = 0

    @property
    def is_cut_off(self) -> bool:
        return self.seconds >= CUTOFF

    @contextmanager
    def timing(self) -> Iterator[None]:
        start = self.clock()
        yield
        self.seconds += self.clock() - start


Peer = Callable[[list[Row], Result], None]


def run(peer: Peer, problems: list[list[Row]], clock: Callable[[], float]) -> Result:
    result = Result(clock)
    for rows in problems:
        peer(rows, result)
    return result


def with_z3(rows: list[Row], result: Result) -> None:
    names = dict.fromkeys(name for row in rows for name in row.terms)
    script = [f"(declare-const {name} Real)" for name in names]
    script += [f"(assert (not {r.text}))" if r.is_goal else f"(assert {r.text})" for r in rows]
    solver = z3.SolverFor("QF_LRA")
    for row, formula in zip(rows, z3.parse_smt2_string("\n".join(script)), strict=True):
        if result.is_cut_off:
            return
        if not row.is_goal:
            solver.add(formula)
            continue
        with result.timing():
            solver.push()
        solver.add(formula)
        with result.timing():
            answer = solver.check()
            solver.pop()
        result.answered += 1
        result.failed += answer != z3.unsat


def script_with_z3(script: str, clock: Callable[[], float]) -> Result:
    """For scripts with case splits, which Z3 takes as they are.

    Only `check-sat` and `push` are timed. The latter is where Z3 takes in the facts before it.
    """
    result, context = Result(clock), z3.Context()
    z3.Z3_eval_smtlib2_string(context.ref(), f"(set-option :timeout {int(4000 * CUTOFF)})")
    pieces = re.split(r"^(\(check-sat\)|\(push 1\))$", script, flags=re.MULTILINE)
    for commands, timed in zip(pieces[::2], pieces[1::2], strict=False):
        if result.is_cut_off:
            break
        z3.Z3_eval_smtlib2_string(context.ref(), commands)
        with result.timing():
            answer = z3.Z3_eval_smtlib2_string(context.ref(), timed).strip()
        result.answered += timed == "(check-sat)"
        result.failed += answer == "sat"
    return result


def with_highs(rows: list[Row], result: Result) -> None:
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    columns: dict[str, int] = {}
    for row in rows:
        if result.is_cut_off:
            return
        for name in row.terms:
            if name not in columns:
                columns[name] = len(columns)
                model.addVar(-highspy.kHighsInf, highspy.kHighsInf)
        indices = [columns[name] for name in row.terms]
        values = [float(value) for value in row.terms.values()]
        if not row.is_goal:
            model.addRow(-highspy.kHighsInf, float(row.bound), len(indices), indices, values)
            continue
        model.changeColsCost(len(indices), indices, values)
        with result.timing():
            model.run()
        is_optimal = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
        result.answered += 1
        result.failed += not is_optimal or model.getObjectiveValue() > row.bound + HIGHS_TOLERANCE
        model.changeColsCost(len(indices), indices, [0.0] * len(indices))
