"""Reports, errors and values, through the installed package."""

import os
import pickle
import signal
import subprocess
import sys
import time
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import ctrc

FAST = {"M": 2, "v_lead_max": "120 [km/h]"}
ECHO = "const c = 1; contract Echo { out y; guarantee y == c; } check Echo refines Echo;"


def matrix(rows, columns, unit="1"):
    return f"""
        const K = ones({rows}, {columns}) * 1 [{unit}];
        contract Last {{ out y[{rows}]: {unit}; guarantee y == K[:, {columns}]; }}
        check Last refines Last;"""


def test_a_refuted_check_is_a_result_that_prints_as_the_terminal_does(platoon):
    report = ctrc.check(platoon, set=FAST)
    words = ["check", platoon, "--set", "M=2", "--set", "v_lead_max=120 [km/h]"]
    shown = subprocess.run([sys.executable, "-m", "ctrc", *words], capture_output=True)
    assert (report.verdict, bool(report), shown.returncode) == ("refuted", False, 1)
    assert f"{report}\n" == (shown.stderr + shown.stdout).decode()
    failed = report.checks[-1].obligations[0]
    assert (failed.part, failed.clause) == ("control[1]", "ahead_speed")
    assert failed.miss == Fraction(25, 9) == -min(it.value for it in report.margins)
    assert pd.DataFrame(report.counterexample)["v_lead"].tolist() == [100 / 3]


def test_a_verified_check_prints_its_summary_alone(platoon):
    report = ctrc.check(platoon, set={"M": 2})
    assert report and report.counterexample is None and report.svg is None
    assert all(line.startswith("verified") for line in str(report).splitlines())


def test_margins_are_those_of_the_values_that_were_checked(platoon, tmp_path, monkeypatch):
    monkeypatch.chdir(platoon.parent)
    settings = {"M": 2}
    report = pickle.loads(pickle.dumps(ctrc.check("platoon.ctr", set=settings)))
    late = ctrc.check("platoon.ctr", set=settings)
    expected = ctrc.check("platoon.ctr", set=settings, margins=True).margins
    settings["M"] = 3
    monkeypatch.chdir(tmp_path)
    assert report.margins == late.margins == expected != []


def test_the_margin_of_a_loop_is_for_all_time():
    design = """model Lag { strict in u; out y; assume abs(u) <= 1;
        law y(0) == 0 and y(k+1) == 0.5 * y + u; guarantee y <= 3; }"""
    assert ctrc.check(design).margins[0].value == pytest.approx(1, abs=1e-3)


def test_bad_input_raises_the_located_message(tmp_path):
    with pytest.raises(ctrc.Error, match=r"(?s)error\[unknown-name\].*<stdin>:2:11") as caught:
        ctrc.check("contract A { out y;\nguarantee z <= 1; }")
    errors = pickle.loads(pickle.dumps(caught.value)).diagnostics
    assert ("unknown-name", 2, 11) in [(it.code, it.line, it.column) for it in errors]
    with pytest.raises(ctrc.Error, match="no such file"):
        ctrc.check(tmp_path / "none.ctr")
    with pytest.raises(ctrc.Error, match="--max"):
        ctrc.tune(ECHO)


@pytest.mark.parametrize("name", ["-", "--help", "a; b $(c) é.ctr"])
def test_any_file_name_is_only_a_name(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(name).write_text(ECHO)
    assert [it.name for it in ctrc.check(name).checks] == ["Echo refines Echo"]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (-3, -3),
        (10**40 + 1, 10**40 + 1),
        (0.1, Fraction(3602879701896397, 2**55)),
        (5e-324, Fraction(1, 2**1074)),
        ("0.1", Fraction(1, 10)),
        (Decimal("-0.1"), Fraction(-1, 10)),
        (Fraction(-1, 3), Fraction(-1, 3)),
        (Fraction(1, 10**5000), Fraction(1, 10**5000)),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (np.int64(2**62 + 1), 2**62 + 1),
        (np.array(0.5), Fraction(1, 2)),
        (np.array([[0.25]]), Fraction(1, 4)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_number_arrives_exactly(value, expected):
    found = ctrc.bounds(ECHO, "Echo", "y", set={"c": value})["y"]
    assert (found.lower, found.upper) == (expected, expected)


@pytest.mark.parametrize("shape", [(2, 3), (3, 1), (3, 4000)])
@pytest.mark.parametrize("form", [np.array, np.asfortranarray, np.ndarray.tolist, pd.DataFrame])
def test_a_matrix_arrives_exactly_in_its_unit(shape, form):
    gain = np.random.default_rng(0).normal(size=shape)
    settings = {"K": ctrc.Quantity(form(gain), "kN")}
    found = ctrc.bounds(matrix(*shape, "N"), "Last", "y", set=settings)
    assert [it.upper for it in found.values()] == [1000 * Fraction(it) for it in gain[:, -1]]


def test_a_list_is_a_column_and_may_mix_kinds():
    found = ctrc.bounds(matrix(3, 1), "Last", "y", set={"K": [2**60 + 1, 0.5, "1/3"]})
    assert [it.upper for it in found.values()] == [2**60 + 1, Fraction(1, 2), Fraction(1, 3)]


@pytest.mark.parametrize(
    "value", [float("nan"), np.array([1, np.inf]), 1j, None, [], [[1, 2], [3]], np.ones((2, 2, 2))]
)
def test_what_is_no_value_is_refused_by_name(value):
    with pytest.raises(ctrc.Error, match=r"set\['c'\]"):
        ctrc.check(ECHO, set={"c": value})


def test_a_tuned_value_can_be_set(platoon):
    tuned = ctrc.tune(platoon, max="v_lead_max", set={"M": 2})
    assert (tuned.value, tuned.unit, tuned.exact) == (Fraction(275, 9), "m/s", True)
    assert ctrc.check(platoon, set={"M": 2, "v_lead_max": tuned.setting})


def test_an_open_end_is_infinite():
    found = ctrc.bounds("contract A { out y: m; guarantee y <= 5 [cm]; }", "A", "-y")
    assert found["-y"] == ctrc.Range(Fraction(-1, 20), float("inf"), "m", True)


def test_a_notebook_gets_the_message_as_text_and_the_plot():
    design = """
        contract A { out y; guarantee y <= 2; } // </pre><script>alert(1)</script>
        contract B { out y; guarantee y <= 1; }
        check A refines B;"""
    report = ctrc.check(design)
    message, picture = ElementTree.fromstring(f"<p>{report._repr_html_()}</img></p>")
    assert message.text == str(report) and "<script>" in message.text
    assert picture.get("src").startswith("data:image/svg+xml;base64,")
    assert "Counterexample" in report.svg


@pytest.mark.skipif(sys.platform == "win32", reason="it needs process groups")
def test_ctrl_c_stops_the_command_and_leaves_nothing(tmp_path):
    """The signal goes to Python alone, as it may in a notebook."""
    program = ["sh", "-c", "echo $PPID > pid.part; mv pid.part pid; sleep 600"]
    design = "contract A { out y; } system S { part a: A; }"
    call = f"ctrc.simulate({design!r}, 'S', programs={{'a': {program}}}, reply_timeout=600)"
    handler = "signal.signal(signal.SIGINT, signal.default_int_handler)"
    python = subprocess.Popen(
        [sys.executable, "-c", f"import ctrc, signal; {handler}; {call}"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
    )
    while not (tmp_path / "pid").exists():
        assert python.poll() is None, python.stderr.read()
        time.sleep(0.01)
    python.send_signal(signal.SIGINT)
    assert b"KeyboardInterrupt" in python.communicate(timeout=120)[1]
    assert os.listdir(tmp_path) == ["pid"]
    state = ["ps", "-o", "stat=", "-p", (tmp_path / "pid").read_text().strip()]
    assert subprocess.run(state, capture_output=True).stdout.strip()[:1] in (b"", b"Z")
