import sys

import numpy as np
import pytest
from matplotlib import rc_context

import newsvendor as nv
from newsvendor.cli import main

pytest_plugins = ["tests.support.browser"]

PRICES = ["--price", "700", "--salvage", "30", "--shortage-cost", "60", "--demand", "7500"]
LAYERED = ["convergence", "settling", "numbers", "scaling", "embedding", "impossible", "path"]
SHOWN = """part => [...new Set([...part.querySelectorAll("[data-iteration]")]
    .filter(layer => getComputedStyle(layer).display != "none")
    .map(layer => +layer.dataset.iteration))]"""


def explain(folder, suppliers, *options):
    page = folder / "page.html"
    assert main(["explain", str(suppliers), *PRICES, *options, "-o", str(page)]) == 0
    return page


def test_the_slider_moves_the_sentence_the_numbers_and_every_picture(tmp_path, open_page):
    plan = nv.solve(nv.example_problem(), trace=True)
    page = open_page(explain(tmp_path, "example"))
    slider = page.get_by_role("slider")
    assert slider.get_attribute("max") == str(len(plan.trace))
    assert page.locator("svg").count() == 7
    assert page.inner_text("#sentence").startswith("The start")

    for key, iteration in [("ArrowRight", 1), ("ArrowRight", 2), ("Home", 0)]:
        slider.press(key)
        assert page.inner_text("output") == str(iteration)
        for part in ["sentence", *LAYERED]:
            assert page.locator(f"#{part}").evaluate(SHOWN) == [iteration], part
    for it in plan.trace:
        slider.fill(str(it.number))
        assert f"to {it.mu:.2g};" in page.inner_text("#sentence")
    assert "472,047" in page.inner_text("#numbers")
    assert len(page.locator("#path").evaluate(SHOWN)) == 1  # a shorter solve stays at its end

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_an_infeasible_file_with_awkward_names(tmp_path, open_page):
    names = ["<script>alert(1)</script>", r"_供应商 $\frac$", "$blocks &amp;"]
    rows = "".join(f"{name},620,0.9,0.1,100\n" for name in names)
    file = tmp_path / "suppliers.csv"
    file.write_text("name,cost,yield_mean,yield_std,capacity\n" + rows, "utf-8")
    page = open_page(explain(tmp_path, file, "--shortage-risk", "0.1"))
    assert "infeasible" in page.inner_text("#summary")
    assert all(name in page.inner_text("#numbers") for name in names)
    assert names[1] in page.text_content("#settling svg")


def test_a_large_file_gives_a_small_page(tmp_path):
    rows = np.random.default_rng(0).uniform([600, 0.6, 0.01, 2], [640, 1, 0.2, 8], (5000, 4))
    file = tmp_path / "suppliers.csv"
    np.savetxt(file, rows, "%.4f", ",", header="cost,yield_mean,yield_std,capacity", comments="")
    text = explain(tmp_path, file).read_text("utf-8")
    assert "5,000 suppliers" in text and "<b>optimal</b>" in text
    assert len(text) < 700_000


@pytest.mark.filterwarnings("error")
def test_a_problem_with_nothing_to_decide_under_the_callers_own_style():
    nothing = nv.Problem(nv.Suppliers([0], 0, 0, capacity=0), nv.Demand(0), price=0)
    with rc_context({"text.usetex": True, "axes.facecolor": "#123456"}):
        page = nv.explain(nothing)
    assert "<b>optimal</b>" in page and "#123456" not in page


def test_the_supplier_file_is_not_overwritten(tmp_path, capsys):
    file = tmp_path / "suppliers.html"
    file.write_text("cost,yield_mean,yield_std\n600,0.9,0.1\n")
    assert main(["explain", str(file), *PRICES, "-o", str(file)]) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert file.read_text().startswith("cost")


def test_without_matplotlib_the_extra_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["explain", "example", *PRICES, "-o", str(tmp_path / "page.html")]) == 2
    assert "robust-newsvendor[plot]" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
