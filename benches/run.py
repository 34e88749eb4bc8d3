"""Times ctrc on the benchmark families, beside Z3 and HiGHS.

usage: run.py CTRC [--cpu] [TABLE...]      (default: all tables)

With --cpu, all times are processor time, which other work on the machine disturbs less.
The status is 1 if a verdict is wrong or a floor is missed.
"""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import peers
import script
import spacer
from peers import Result

HERE = Path(__file__).parent
# The family, its size, and how many times as fast as the faster peer ctrc must be.
RACES = [
    ("platoon", "M=1000", 10.0),
    ("fleet", "N=1000", 4.0),
    ("grid", "N=32", 4.0),
    ("cascade", "N=1000", 20.0),
    ("dense", "N=50, bound=0.1", 1.0),
    ("dense", "N=50, bound=0.01", 1.0),
    ("tanks", "N=1000", None),
    ("fleet", "N=100, fault=1", None),
]
# The same for families with case splits, which only Z3 takes.
CASE_RACES = [("voter", "slack=2.3", 1.0), ("modes", "N=1000", None), ("deadline", "N=1000", None)]
# A loop, its other settings, the signals that are bounded, their centre and their unit, and three
# bounds: three times the least true one, 1 % above it (25 % for the loop that saturates),
# and 5 % below.
LOOPS = [
    ("mass_spring", "", "x[1]", 0, "", ["2.54", "0.8545", "0.8037"]),
    ("cruise", "", "car.y car.y[1]", 10, " [m/s]", ["3.122", "1.051", "0.9886"]),
    ("spring", "", "x[1]", 0, "", ["2.339", "0.7874", "0.7406"]),
    ("pitch", "", "x[3]", 0, "", ["0.04802", "0.01617", "0.0152"]),
    ("pendulum", "", "x[3]", 0, "", ["0.1534", "0.05165", "0.04858"]),
    ("antiwindup", "", ".v", 0, "", ["2.88", "1.2", "0.9125"]),
    ("machines", ", N=100", "angle", 0, "", ["0.468", "0.1575", "0.148"]),
]
TENFOLD = [
    ("platoon", "M=1000", "M=10000"),
    ("platoon", "M=10000", "M=100000"),
    ("fleet", "N=1000", "N=10000"),
    ("grid", "N=32", "N=100"),
    ("cascade", "N=1000", "N=10000"),
    ("tanks", "N=1000", "N=10000"),
]
# The total times of the paper's Table 1, in seconds.
PAPER = {2: 1.86, 5: 2.02, 10: 2.54, 20: 4.75, 50: 31.69, 100: 288.60}


@dataclass
class Timing:
    seconds: float
    megabytes: float
    verdict: str

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {self.megabytes:.0f} MB"


@dataclass
class Bench:
    ctrc: Path
    counts_cpu: bool
    missed_floors: list[str] = field(default_factory=list)

    def clock(self) -> float:
        if not self.counts_cpu:
            return time.perf_counter()
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    def command(self, verb: str, family: str, settings: str) -> list[str]:
        flags = [word for setting in settings.split(",") for word in ("--set", setting.strip())]
        return [str(self.ctrc), verb, str(HERE / "families" / f"{family}.ctr"), *flags]

    def time(self, family: str, settings: str, *flags: str) -> Timing:
        """The median over runs of the whole process, after one run that finds its peak memory."""
        command = [*self.command("check", family, settings), *flags]
        with tempfile.NamedTemporaryFile("r") as memory:
            watched = ["/usr/bin/time", "-q", "-f", "%M", "-o", memory.name, *command]
            report = subprocess.run([*watched, "--format", "json"], capture_output=True).stdout
            megabytes = int(memory.read()) / 1024
        times: list[float] = []
        while (len(times) < 15 and sum(times) < 2) or (len(times) < 3 and sum(times) < 10):
            start = self.clock()
            subprocess.run(command, capture_output=True)
            times.append(self.clock() - start)
        return Timing(statistics.median(times), megabytes, json.loads(report)["verdict"])

    def peers(self) -> bool:
        def run(text: str) -> list[Result]:
            problems = list(script.problems(text))
            return [peers.run(it, problems, self.clock) for it in (peers.with_z3, peers.with_highs)]

        return self.race(RACES, ["Z3", "HiGHS"], run)

    def cases(self) -> bool:
        return self.race(CASE_RACES, ["Z3"], lambda text: [peers.script_with_z3(text, self.clock)])

    def race(
        self,
        races: Sequence[tuple[str, str, float | None]],
        names: list[str],
        run_peers: Callable[[str], list[Result]],
    ) -> bool:
        header("family", "ctrc", "peak memory", *names, "times as fast", "floor", "verdicts")
        all_agree = True
        for family, size, floor in races:
            own = self.time(family, size)
            export = [*self.command("export", family, size), "--to", "smt2"]
            results = run_peers(subprocess.check_output(export, text=True))
            agree = own.verdict in ("verified", "refuted") and all(
                (result.failed > 0) == (own.verdict == "refuted")
                or (result.is_cut_off and result.failed == 0)
                for result in results
            )
            all_agree &= agree and all(result.answered > 0 for result in results)
            ratio = min(peers.CUTOFF, *(result.seconds for result in results)) / own.seconds
            if floor and ratio < floor:
                self.missed_floors.append(f"{family}, {size}")
            row(
                f"{family}, {size}",
                duration(own.seconds),
                f"{own.megabytes:.0f} MB",
                *("over 20 s" if r.is_cut_off else duration(r.seconds) for r in results),
                f"{ratio:.1f}",
                f"{floor:g}" if floor else "",
                own.verdict if agree else "DISAGREE",
            )
        return all_agree

    def loops(self) -> bool:
        header("loop", "×3", "tight", "×0.95, refuted", "Spacer at ×3", "Spacer at ×0.95")
        is_right = True
        for name, more, signals, centre, unit, bounds in LOOPS:
            family = f"loops/{name}"
            own = [self.time(family, f"bound={bound}{unit}{more}") for bound in bounds]
            is_right &= [it.verdict for it in own] == ["verified", "verified", "refuted"]
            export = self.command("export", family, f"bound=0{unit}{more}")
            facts = subprocess.check_output([*export, "--to", "smt2", "--vacuity"], text=True)
            theirs = [spacer.decide(facts, signals, centre, it, self.clock) for it in bounds[::2]]
            is_right &= theirs[0][0] != "refuted" and theirs[1][0] != "verified"
            row(
                name + more,
                *(duration(it.seconds) for it in own),
                *(
                    "no answer in 20 s" if it == "unknown" else duration(took)
                    for it, took in theirs
                ),
            )
        return is_right

    def scaling(self) -> bool:
        header("family", "small", "large", "time", "memory")
        for family, small, large in TENFOLD:
            a, b = self.time(family, small), self.time(family, large)
            growth = (f"×{b.seconds / a.seconds:.1f}", f"×{b.megabytes / a.megabytes:.1f}")
            row(f"{family}, {small} to {large}", str(a), str(b), *growth)
            if {a.verdict, b.verdict} != {"verified"}:
                return False
        return True

    def paper(self) -> bool:
        header("vehicles", "ctrc", "with `--margins`", "with `--no-shortcuts`", "the paper")
        for vehicles in [*PAPER, 1000]:
            variants = [[], ["--margins"], ["--no-shortcuts"]][: 3 if vehicles in PAPER else 2]
            ways = [self.time("platoon", f"M={vehicles}", *flags) for flags in variants]
            theirs = [f"{PAPER[vehicles]} s"] if vehicles in PAPER else ["", ""]
            row(str(vehicles), *(duration(way.seconds) for way in ways), *theirs)
            if any(way.verdict != "verified" for way in ways):
                return False
        return True

    def failing(self) -> bool:
        header("failure", "1,000", "10,000")
        failures = [
            ("fleet", "N", "fault=1", []),
            ("platoon", "M", "v_max=120 [km/h]", ["--max-errors", "0"]),
        ]
        for family, size, fault, flags in failures:
            runs = [self.time(family, f"{size}={n}, {fault}", *flags) for n in (1000, 10000)]
            row(" ".join([f"{family},", fault, *flags]), *map(str, runs))
            if any(run.verdict != "refuted" for run in runs):
                return False
        return True

    def editor(self) -> bool:
        print(flush=True)
        latency = [sys.executable, str(HERE / "editor_latency.py"), str(self.ctrc)]
        return subprocess.run(latency).returncode == 0


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.2f} s"


def header(*names: str) -> None:
    print()
    row(*names)
    row(*("---" for _ in names))


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> int:
    if len(sys.argv) < 2:
        print(__doc__, file=sys.stderr)
        return 2
    bench = Bench(Path(sys.argv[1]).resolve(), counts_cpu="--cpu" in sys.argv)
    tables = [
        bench.peers,
        bench.cases,
        bench.loops,
        bench.scaling,
        bench.paper,
        bench.failing,
        bench.editor,
    ]
    chosen = [table for table in tables if table.__name__ in sys.argv[2:]] or tables
    wrong = [table.__name__ for table in chosen if not table()]
    if wrong:
        print(f"\nwrong verdicts in: {', '.join(wrong)}", file=sys.stderr)
    if bench.missed_floors:
        print(f"\nbelow the floor: {'; '.join(bench.missed_floors)}", file=sys.stderr)
    return 1 if wrong or bench.missed_floors else 0


if __name__ == "__main__":
    sys.exit(main())
