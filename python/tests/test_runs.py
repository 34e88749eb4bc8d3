"""Runs and logs as dictionaries of arrays."""

import numpy as np
import pandas as pd
import pytest

import ctrc

CAR = """
    const dt = 0.1 [s];
    contract Car {
        out v: km/h;
        guarantee top: v <= 100 [km/h];
    }
    model Sum {
        in u[2]: m;
        out y: m;
        law y(k+1) == y + u[1] + u[2];
    }"""


def test_a_run_goes_to_pandas_and_back(platoon):
    run = ctrc.simulate(platoon, "Followers", set={"M": 2}, steps=20, seed=1, dt="dt")
    frame = pd.DataFrame(run)
    assert (run.verdict, len(frame), run.units["v[1]"]) == ("held", 20, "m/s")
    assert ctrc.monitor(platoon, "Followers", run, set={"M": 2}, dt="dt").steps == 20
    frame.loc[7, "v_lead"] = 40
    found = ctrc.monitor(platoon, "Followers", frame, set={"M": 2}).violation
    assert (found.blame, found.clause, found.step) == ("environment", "leader_speed", 7)


def test_inputs_and_starts_may_be_arrays():
    inputs = {"u [cm]": np.array([[100, 200], [300, 400], [0, 0]])}
    run = ctrc.simulate(CAR, "Sum", inputs=inputs, init={"y": ctrc.Quantity(2, "km")})
    assert run["y"].tolist() == [2000, 2003, 2010]


@pytest.mark.parametrize("start", [pd.Timestamp("2024-03-04 10:00"), pd.Timedelta(0)])
def test_the_times_of_an_index_count(start):
    index = start + pd.to_timedelta([0, 100, 400], unit="ms")
    frame = pd.DataFrame({"Speed": [10, np.nan, 30]}, index)
    options = {"columns": {"v": "Speed [m/s]"}, "dt": ctrc.Quantity(0.1, "s")}
    found = ctrc.monitor(CAR, "Car", frame, resample="hold", **options)
    assert (found.steps, found.violation.step) == (5, 4)
    assert found.margins[0].value == pytest.approx(100 / 3.6 - 30)


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ({"t": [0, 1], "v": [1, np.nan]}, "row 3 of `log.csv` has an empty cell in column `v`"),
        ({"t": [0, 1], "v": [1]}, "differ in length"),
        ({"v": [1, None, 2]}, "row 3 of `log.csv` has only empty cells"),
    ],
)
def test_a_flawed_log_raises(log, message):
    with pytest.raises(ctrc.Error, match=message):
        ctrc.monitor(CAR, "Car", log)


def test_bools_and_enums_keep_their_kind():
    design = """
        const armed = false;
        enum Mode { idle, heating }
        model Heater {
            in cold: bool;
            out mode: Mode;
            guarantee armed => mode == Mode.idle;
            law mode == if cold then Mode.heating else Mode.idle;
        }"""
    run = ctrc.simulate(design, "Heater", inputs={"cold": np.array([True, False])})
    assert (run["cold"].dtype, run["mode"].tolist()) == (bool, ["heating", "idle"])
    assert (
        ctrc.monitor(design, "Heater", pd.DataFrame(run), set={"armed": True}).violation.step == 0
    )
    found = ctrc.check(design, set={"armed": True}).counterexample
    assert [values.tolist() for values in found.values()] == [[True], ["heating"]]
