"""Gives a closed loop to Spacer, the engine of Z3 that searches for invariants."""

from collections.abc import Callable
from fractions import Fraction

import z3
from peers import CUTOFF

FACTS = ": the facts alone\n(push 1)\n"


def decide(
    script: str, signals: str, centre: int, bound: str, clock: Callable[[], float]
) -> tuple[str, float]:
    """The verdict on `abs(signal - centre) <= bound`, and the time that it took.

    `script` comes from `export --to smt2 --vacuity`, whose last query has the facts of steps 0
    and 1. The goal is about each signal whose name is in `signals`, or ends in it.
    """
    text = script.rsplit(FACTS, 1)[1].split("(echo", 1)[0]
    names = [line.split("|")[1] for line in text.splitlines() if line.startswith("(declare-const")]
    before, after = ([z3.Real(name) for name in names if name.endswith(at)] for at in ("@0", "@1"))
    facts = list(z3.parse_smt2_string(text))
    start = [fact for fact in facts if "@1" not in fact.sexpr()]
    step = [fact for fact in facts if "@1" in fact.sexpr()]
    endings = tuple(f"{signal}@0" for signal in signals.split())
    watched = [signal for signal in before if signal.decl().name().endswith(endings)]
    limit = z3.RealVal(str(Fraction(bound)))
    broken = z3.Or([z3.Or(it - centre > limit, centre - it > limit) for it in watched])

    reached = z3.Function("reached", *(z3.RealSort() for _ in before), z3.BoolSort())
    solver = z3.SolverFor("HORN")
    solver.set("timeout", int(1000 * CUTOFF))
    solver.add(z3.ForAll(before, z3.Implies(z3.And(start), reached(*before))))
    moved = z3.And(reached(*before), *step)
    solver.add(z3.ForAll(before + after, z3.Implies(moved, reached(*after))))
    solver.add(z3.ForAll(before, z3.Implies(z3.And(reached(*before), broken), False)))
    begun = clock()
    answer = str(solver.check())
    return {"sat": "verified", "unsat": "refuted"}.get(answer, "unknown"), clock() - begun
