import csv
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import newsvendor as nv
from tests.support.reference import literal_optimum

PRICES = "--price 700 --salvage 30 --shortage-cost 60 --demand 7500"
PLAN = f"plan example {PRICES}"
HEADER = "name,cost,yield_mean,yield_std"
SURE = f"{HEADER},country,weight\nA,1,1,0,Spain,3\nB,2,1,0,spain,1\nC,3,1,0,Italy,1\nD,4,1,0,,0\n"


def test_the_table_has_the_papers_profit_and_an_exact_zero(newsvendor):
    run = newsvendor(PLAN)
    assert (run.code, run.err) == (0, "")
    assert run.out.splitlines()[6].split()[:5] == ["Supplier", "6", "638.50", "0", "0"]
    assert "472,047" in run.out


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ("", {}),
        ("--demand-std 300", {"demand": nv.Demand(7500, 300)}),
        ("--shortage-risk 10%", {"constraints": [nv.ServiceLevel(0.1)]}),
        ("--shortage-risk .1 --shortage-cvar 200", {"constraints": [nv.ServiceLevel(0.1, 200)]}),
        ("--budget 4e6", {"constraints": [nv.Budget(4e6, 0.05)]}),
        (
            "--budget 8e5 --budget-risk 0.2 --budget-unit-cost 120 --budget-cvar 1e4",
            {"constraints": [nv.Budget(8e5, 0.2, 120, 1e4)]},
        ),
    ],
)
def test_json_agrees_with_an_independent_solver(options, changes, newsvendor):
    record = newsvendor(f"{PLAN} {options} --json").json
    _, profit, orders = literal_optimum(replace(nv.example_problem(), **changes))
    assert record["worst_case_profit"] == pytest.approx(profit, abs=1e-7 * 700 * 7500)
    assert record["orders"] == pytest.approx(orders, abs=1)


def test_the_papers_rule_gives_table_3(newsvendor):
    record = newsvendor(f"{PLAN} --shortage-risk 0.1 --shortage-cvar zero-var --json").json
    assert record["worst_case_profit"] == pytest.approx(406_632, abs=7)


def test_correlations_give_table_8(newsvendor):
    pairs = "a,b,correlation\nSupplier 2,Supplier 1,-0.8\n"
    record = newsvendor(f"{PLAN} --correlations c.csv --json", c=pairs).json
    assert record["worst_case_profit"] == pytest.approx(513_873, abs=7)


def test_a_column_correlates_demand_with_a_yield(newsvendor):
    file = f"{HEADER},demand correlation\nA,600,0.8,0.1,0.7\n"
    record = newsvendor(f"plan s.csv {PRICES} --demand-std 900 --json", s=file).json
    problem = nv.Problem(nv.Suppliers([600], 0.8, 0.1), nv.Demand(7500, 900, 0.7), 700, 30, 60)
    assert record["worst_case_profit"] == pytest.approx(literal_optimum(problem)[1], abs=0.5)


@pytest.mark.parametrize(
    ("options", "orders"),
    [
        ("--capacity 40", [40, 40, 20, 0]),
        ("--max-share 40%", [40, 40, 20, 0]),
        ("--max-share country=0.45", [45, 0, 45, 10]),
        ("--max-share country:Spain=30%", [30, 0, 70, 0]),
        ("--commit name:D=10 --commit country:Italy=5", [85, 0, 5, 10]),
        ("--commit 120", [120, 0, 0, 0]),
        ("--at-most weight=200 --capacity 60", [50, 50, 0, 0]),
        ("--at-least weight=450", [150, 0, 0, 0]),
        ("--capacity 40 --min-order 30", [40, 30, 30, 0]),
        ("--capacity 45 --max-suppliers 2", [45, 45, 0, 0]),
        ("--capacity 48 --fixed-cost 50", [48, 48, 0, 0]),
        ("--budget 150 --budget-unit-cost weight", [25, 75, 0, 0]),
    ],
)
def test_sourcing_terms_from_options(options, orders, newsvendor):
    record = newsvendor(f"plan s.csv --price 10 --demand 100 {options} --json", s=SURE).json
    assert record["orders"] == pytest.approx(orders, abs=1e-3)


def test_sourcing_terms_from_the_file_with_a_service_level_and_a_budget(newsvendor):
    file = (
        f"{HEADER},capacity,min_order,fixed_cost,committed,max_share\n"
        "A,1,1,0,,,,,30%\nB,2,1,0,,,500,,\nC,3,1,0,80,,7,,\nD,4,0.5,0,,24,,5,\n"
    )
    options = "--capacity 35 --shortage-risk 0.1 --budget 260 --json"
    record = newsvendor(f"plan s.csv --price 10 --demand 100 {options}", s=file).json
    assert record["orders"] == pytest.approx([30, 0, 58, 24], abs=1e-3)
    assert record["worst_case_profit"] == pytest.approx(1000 - 30 - 174 - 48 - 7, abs=1e-3)


def test_limits_can_count_deliveries(newsvendor):
    line = "plan s.csv --price 10 --demand 100 --at-most 40 --limits-on deliveries --json"
    assert newsvendor(line, s=f"{HEADER}\nA,1,0.5,0\n").json["orders"] == pytest.approx([80])


def test_a_time_limit_gives_a_plan_marked_as_unproved(newsvendor):
    rng = np.random.default_rng(0)
    rows = [f"S{i},{rng.uniform(620, 624)},0.8,{rng.uniform(0.05, 0.1)}" for i in range(40)]
    line = f"plan s.csv {PRICES} --fixed-cost 2000 --capacity 1700 --time-limit 0"
    run = newsvendor(line, s="\n".join([HEADER, *rows]))
    assert run.code == 0
    assert "not proved optimal: the time limit was reached" in run.out


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        (f"{PLAN} --shortage-risk 0.1 --budget 4e6", 1, "the smallest budget that can be met is"),
        (f"{PLAN} --shortage-risk 1e-5 --json", 1, "lowest shortage risk that can be met is 8.38"),
        (f"{PLAN} --salvage 650", 1, "profit has no bound: supplier 'supplier 1'"),
        (f"{PLAN} --time-limit 0", 1, "time_limit"),
        (f"{PLAN} --salvage 900", 2, "salvage (900) exceeds"),
        (f"{PLAN} --shortage-risk 10", 2, "--shortage-risk must lie strictly between"),
        (f"{PLAN} --shortage-cvar 5", 2, "needs --shortage-risk"),
        (f"{PLAN} --budget-risk 0.1", 2, "need --budget"),
        (f"{PLAN} --cap", 2, "need --history"),
        ("plan example --price 700", 2, "--demand is needed"),
        (f"{PLAN} --max-share 40", 2, "--max-share must lie between"),
        (f"{PLAN} --max-share port=0.4", 2, "no column 'port'"),
        (f"{PLAN} --commit name:Nobody=4", 2, "no supplier with nobody as name"),
        (f"{PLAN} --min-order -1", 2, "--min-order must be at least 0"),
        (f"{PLAN} -o plan.ods", 2, "must end in .csv or .json or .xlsx"),
        (f"{PLAN} -o absent/plan.csv", 2, "no folder 'absent'"),
        (f"plan absent.csv {PRICES}", 2, "absent.csv: no such file"),
        (f"plan bad.csv {PRICES}", 2, "row 2, column d (yield_std)"),
        (f"plan bad.csv {PRICES} -o ./bad.csv", 2, "would overwrite the input"),
        (f"plan two.csv {PRICES}", 2, "use newsvendor many"),
    ],
)
def test_a_failure_is_one_message(line, code, words, newsvendor):
    two = f"{HEADER},product\nA,1,1,0,x\nB,1,1,0,y\n"
    run = newsvendor(line, bad=f"{HEADER}\nA,1,1,-0.1\n", two=two)
    assert (run.code, run.out, run.err.count("\n")) == (code, "", 1)
    assert words in run.err.lower()


@pytest.mark.parametrize("option", ["--price nan", "--demand 7,500", "--commit 50%"])
def test_a_bad_number_names_its_option(option, newsvendor):
    run = newsvendor(f"{PLAN} {option}")
    assert run.code == 2
    assert f"argument {option.split()[0]}: " in run.err


def test_a_misspelt_column_gets_one_line(newsvendor):
    run = newsvendor(f"plan s.csv {PRICES}", s=f"{HEADER},capacty\nA,600,1,0.1,5\n")
    assert (run.code, run.err.count("\n")) == (0, 1)
    assert "warning: s.csv: column E ('capacty') is ignored" in run.err


def test_the_process_fails_without_a_traceback_or_heavy_imports():
    script = (
        "import sys; from newsvendor.cli import main; code = main(sys.argv[1:]); "
        "print({'matplotlib', 'openpyxl', 'python_calamine', 'scipy.sparse'} & set(sys.modules)); "
        "sys.exit(code)"
    )
    command = [sys.executable, "-c", script, *PLAN.split(), "--demand", "-1"]
    done = subprocess.run(command, cwd=Path(nv.__file__).parents[1], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "set()\n")
    assert done.stderr == "newsvendor: demand mean must be finite and at least 0, not -1.0\n"


def test_formulas_stay_text_and_the_orders_read_back(newsvendor):
    names = ["=1+1", "+A", "-B", "@C", "Ünï"]
    file = "\n".join([HEADER, *(f"{name},{620 + k},0.8,0.1" for k, name in enumerate(names))])
    record = newsvendor(f"plan s.csv {PRICES} --json -o out.csv", s=file).json
    rows = list(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines()))
    assert [row["name"] for row in rows] == ["'=1+1", "'+A", "'-B", "'@C", "Ünï"]
    scored = newsvendor(f"evaluate s.csv {PRICES} --orders out.csv --json -o out.json").json
    assert (scored["names"], scored["orders"]) == (names, record["orders"])
    assert json.loads(Path("out.json").read_text()) == scored


def test_a_failure_leaves_the_old_file(newsvendor, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    assert newsvendor(f"{PLAN} --shortage-risk 1e-6 -o out.csv", out="old").code == 1
    monkeypatch.setattr(os, "fsync", full_disk)
    assert newsvendor(f"{PLAN} -o out.csv").err == "newsvendor: out.csv: No space left on device\n"
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"out.csv": "old"}


def test_a_picture_without_matplotlib_names_the_extra(newsvendor, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    run = newsvendor(f"{PLAN} --report plan.html")
    assert (run.code, run.out) == (2, "")
    assert "robust-newsvendor[plot]" in run.err


def test_all_prints_every_supplier(newsvendor):
    file = "\n".join([HEADER, *(f"Mill{i},620,0.8,0.1" for i in range(50))])
    assert newsvendor(f"plan s.csv {PRICES}", s=file).out.count("Mill") == 40
    assert newsvendor(f"plan s.csv {PRICES} --all").out.count("Mill") == 50


PAST = {
    "s": "name,cost\nA,2\n",
    "h": "period,supplier,ordered,delivered\n1,A,10,8\n2,A,20,12\n3,A,10,10\n",
    "d": "period,demand\n1,90\n2,100\n3,110\n",
}


def test_a_history_gives_the_yields_and_demand_and_warns_of_untried_orders(newsvendor):
    run = newsvendor("plan s.csv --price 5 --history h.csv --demand-history d.csv --json", **PAST)
    (order,), (delivery,) = run.json["orders"], run.json["expected_deliveries"]
    assert delivery / order == pytest.approx(30 / 40)
    assert delivery + run.json["shortfall_mean"] == pytest.approx(100)
    assert "is untried: it has never delivered more than 12." in run.err


def test_cap_keeps_to_the_largest_delivery(newsvendor):
    run = newsvendor("plan s.csv --price 5 --demand 100 --history h.csv --cap --json", **PAST)
    assert run.json["orders"] == [12]
    assert "warning" not in run.err
