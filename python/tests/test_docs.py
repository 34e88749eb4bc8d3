"""The page on Python, and the example."""

import doctest
import runpy

import ctrc


def test_the_docs_do_what_they_show(root):
    page = (root / "docs/python.md").read_text("utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(page, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert failed == 0 < attempted


def test_each_lqr_design_is_proved_and_its_bound_is_nearly_the_least(root, capsys):
    example = runpy.run_path(str(root / "examples/python/lqr.py"))
    verdicts = [line.split()[-1] for line in capsys.readouterr().out.splitlines()]
    assert verdicts == ["verified"] * 3
    plant, bound = example["plant"], ctrc.Quantity(0.99 * example["worst"], "m")
    settings = {"A": plant.A, "B": plant.B, "K": example["K"], "bound": bound}
    assert ctrc.check(example["DESIGN"], set=settings).verdict == "refuted"
