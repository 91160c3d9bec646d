"""pandas objects mean the same in any order of their labels."""

import numpy as np
import pandas as pd
import pytest

import newsvendor as nv

NAMES = ["Arden", "Brava", "Corvo"]
TABLE = pd.DataFrame(
    {"cost": [621, 628, 635], "mean": [0.75, 0.8, 0.9], "std": [0.08, 0.05, 0.03]}, NAMES
).assign(capacity=[3000, 4000, 9000], weight=[1.0, 2, 3], link=[0.3, 0, -0.2])
LINKS = pd.DataFrame([[1, 0.5, 0], [0.5, 1, -0.2], [0, -0.2, 1]], NAMES, NAMES)


def problem(arrange, table=TABLE, links=LINKS, **named):
    columns = table["cost"], arrange(table["mean"]), arrange(table["std"]), arrange(links)
    suppliers = nv.Suppliers(*columns, capacity=arrange(table["capacity"]), **named)
    limits = [
        nv.Budget(13_000, 0.1, arrange(table["weight"])),
        nv.LinearLimit(arrange(table["weight"]), at_most=15_500),
    ]
    return nv.Problem(suppliers, nv.Demand(7500, 200, arrange(table["link"])), 700, 30, 60, limits)


def backwards(values):
    return values.iloc[::-1] if values.ndim == 1 else values.iloc[::-1, [1, 2, 0]]


@pytest.mark.parametrize("index", [NAMES, [7, 3, 5], [0, 1, 2]])
@pytest.mark.parametrize("named", [False, True])
def test_any_order_gives_the_same_plan(index, named):
    table, links = TABLE.set_axis(index), LINKS.set_axis(index).set_axis(index, axis=1)
    names = {"names": pd.Series(NAMES, index)} if named else {}
    plan, expected = (
        nv.solve(problem(backwards, table, links, **names)),
        nv.solve(problem(np.array)),
    )
    np.testing.assert_allclose(plan.orders, expected.orders, rtol=1e-9)
    again = nv.evaluate(plan.problem, backwards(pd.Series(plan.orders, index)))
    np.testing.assert_array_equal(again.orders, plan.orders)


def test_names_set_the_order_and_labels_are_the_default_names():
    assert problem(backwards).suppliers.names == tuple(NAMES)
    suppliers = nv.Suppliers(TABLE["cost"], TABLE["mean"], 0.1, names=NAMES[::-1])
    assert suppliers.cost.tolist() == [635, 628, 621]
    assert suppliers.replace(cost=TABLE["cost"] + 1).cost.tolist() == [636, 629, 622]
    loadings = nv.FactorCovariance(backwards(TABLE["std"]), TABLE[["link"]].iloc[::-1])
    given = nv.Suppliers(TABLE["cost"], 0.9, yield_covariance=loadings).yield_covariance
    assert np.c_[given.own_std, given.loadings].tolist() == TABLE[["std", "link"]].values.tolist()


def test_labels_that_do_not_match_are_refused():
    odd = TABLE["mean"].rename({"Brava": "Bravo"})
    with pytest.raises(ValueError, match=r"yield_mean.*'Brav[ao]'"):
        nv.Suppliers(TABLE["cost"], odd, 0.1)
    with pytest.raises(ValueError, match=r"orders.*'Brav[ao]'"):
        nv.evaluate(problem(np.array), odd)
    with pytest.raises(ValueError, match=r"orders.*lacks 'Corvo'"):
        nv.evaluate(problem(np.array), TABLE["mean"].iloc[:2])


def test_scenarios_are_matched_by_column_and_by_row():
    plan, yields = (
        nv.solve(problem(np.array)),
        pd.DataFrame([[1, 0.5, 0], [1, 1, 0.9]], None, NAMES),
    )
    plain = nv.Scenarios([5000, 9000], yields.to_numpy())
    turned = nv.Scenarios(backwards(pd.Series([5000, 9000])), yields[NAMES[::-1]])
    np.testing.assert_array_equal(nv.realised_profit(plan, turned), nv.realised_profit(plan, plain))
    assert nv.simulate(plan, turned).mean_profit == nv.simulate(plan, plain).mean_profit
    np.testing.assert_allclose(
        *(nv.solve_informed(plan.problem, s).orders for s in (plain, turned))
    )


def test_a_plan_becomes_a_data_frame_and_comes_back():
    plan = nv.solve(nv.example_problem())
    frame = plan.to_frame()
    assert frame.loc["Supplier 6", "entry_cost"] == pytest.approx(637.06, abs=0.005)
    back = nv.evaluate(plan.problem, frame.sort_values("order")["order"])
    np.testing.assert_array_equal(back.orders, plan.orders)
