"""Programs written against the first release keep working, and its files still open."""

import contextlib
import csv
import json

import numpy as np
import pytest

import newsvendor as nv
import socp
from tests.release import record

RECORDED = json.loads((record.HERE / "recorded.json").read_text("utf-8"))
STORED = record.HERE / "stored"
EFFORT = ("gap", "nodes")  # a better search may change them


def test_every_name_takes_what_it_took():
    now = record.names()
    assert RECORDED["names"].keys() - now.keys() == set()
    for name, before in RECORDED["names"].items():
        positional = [p for p in before or () if p[1] == "POSITIONAL_OR_KEYWORD"]
        if before is not None:
            assert [p[:2] for p in now[name][: len(positional)]] == [p[:2] for p in positional], (
                name
            )
            defaults = {parameter: default for parameter, _, default in now[name]}
            for parameter, kind, default in before:
                assert kind.startswith("VAR") or parameter in defaults, name
                assert "_empty" in default or defaults[parameter] == default, name
            needed = {p[0] for p in now[name] if "_empty" in p[2] and not p[1].startswith("VAR")}
            assert needed <= {p[0] for p in before if "_empty" in p[2]}, name


def test_every_flag_remains():
    now = record.flags()
    for command, flags in RECORDED["flags"].items():
        assert set(flags) <= set(now[command]), command


def assert_holds(now, before, path=""):
    """Keys may be added, and so may a backtest's policies."""
    if isinstance(before, dict):
        for key, value in before.items():
            assert key in now, f"{path}.{key}"
            if key not in EFFORT:
                assert_holds(now[key], value, f"{path}.{key}")
    elif isinstance(before, list):
        assert len(now) == len(before) or path == ".policies", path
        for k, value in enumerate(before):
            assert_holds(now[k], value, f"{path}[{k}]")
    elif isinstance(before, float):  # profit is flat at its top, so orders have fewer digits
        share = 1e-7 if path.endswith("worst_case_profit") else 2e-4
        assert now == pytest.approx(before, rel=share, abs=1e-3), path
    else:
        assert now == before, path


@pytest.mark.parametrize("line", record.RUNS)
def test_commands_print_what_they_printed(line):
    assert_holds(record.output(line), RECORDED["outputs"][line])


def test_a_stored_supplier_file_opens_whole():
    suppliers = nv.read_suppliers(STORED / "suppliers.csv")
    written = RECORDED["outputs"][f"estimate {record.PAST} --cap"]["suppliers"]
    assert list(suppliers.names) == written["name"]
    for field in ("cost", "yield_mean", "yield_std", "capacity"):
        np.testing.assert_allclose(getattr(suppliers, field), written[field], rtol=1e-12)
    np.testing.assert_array_equal(suppliers.yield_covariance.loadings[:, 0], written["loading_1"])


def test_a_stored_orders_file_opens_whole():
    with contextlib.chdir(STORED), open("orders.csv", encoding="utf-8-sig") as file:
        orders = [float(row["order"]) for row in csv.DictReader(file)]
    line = f"evaluate suppliers.csv {record.TERMS} --orders orders.csv"
    assert record.output(line)["orders"] == orders


def test_a_stored_cbf_file_opens_whole():
    program = socp.read_cbf(STORED / "program.cbf")
    best = socp.solve(*nv.cone_program(nv.example_problem()).arguments).objective
    assert program.solve().objective == pytest.approx(2 - best, rel=1e-7)
