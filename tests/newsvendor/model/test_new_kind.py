"""A kind of constraint that no other layer has heard of works in all of them."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import newsvendor as nv

PAGE = (Path(__file__).parents[3] / "docs" / "contributing.md").read_text("utf-8")


def test_the_kind_in_the_contributing_page_acts_like_its_equal():
    names = {"__name__": __name__}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    kinds = names["MaxTotal"](8000), nv.LinearLimit(1, at_most=8000)
    for others in ([], [nv.MaxSuppliers(2)]):
        new, old = (
            nv.solve(replace(nv.example_problem(), constraints=[k, *others])) for k in kinds
        )
        assert new.worst_case_profit == pytest.approx(old.worst_case_profit)
        assert "The total of 8,000 is binding" in str(new)
    new, old = (nv.solve(replace(nv.example_problem(), constraints=[k])) for k in kinds)
    assert nv.sensitivities(new).shadow_prices[0].value > 0
    assert str(new).splitlines()[-1] == str(old).splitlines()[-1]
    with pytest.raises(nv.InfeasibleError, match=r"It would work with the total of 8,5\d\d"):
        nv.solve(replace(nv.example_problem(), constraints=[kinds[0], nv.ServiceLevel(0.1)]))
