"""HiGHS, which comes from PyPI, reads the LP files. `tests/export.rs` has the other solvers."""

import subprocess

import highspy
import pytest

import ctrc


@pytest.mark.parametrize("gain", ["0.904837418", "0.951229424500714", "(2/3)"])
def test_highs_finds_the_worst_value(gain, tmp_path):
    design = f"""
        contract A {{ in x; out y; guarantee y == {gain} * x; }}
        contract B {{ in x; out y; assume abs(x) <= 1; guarantee y <= 0.5; }}
        check A refines B;"""
    export = [ctrc.executable(), "export", "-", "--to", "lp", "--output", tmp_path]
    subprocess.run(export, input=design.encode(), check=True)
    highs = highspy.Highs()
    assert highs.readModel(str(tmp_path / "goal-00001.lp")) == highspy.HighsStatus.kOk
    highs.run()
    miss = ctrc.check(design).checks[0].obligations[0].miss
    assert highs.getObjectiveValue() == pytest.approx(float(miss), abs=1e-9)
