"""The report and the notebook's tables, in a real browser."""

import numpy as np
import pytest

import newsvendor as nv

pytest_plugins = ["tests.support.browser"]
pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["<script>alert(1)</script>", '"><img src=x>', r"$\frac$ & Co", "供应商", "W" * 90, "</td>"]
OVERFLOW = "document.documentElement.scrollWidth - innerWidth"
DRAWN = "[...document.images].filter(image => image.naturalWidth > 0).length"
HIDDEN = """[...document.querySelectorAll("td, dd")].filter(cell => {
    const words = document.createRange();
    words.selectNodeContents(cell);
    const box = words.getBoundingClientRect(), frame = cell.closest("div").getBoundingClientRect();
    const room = Math.min(frame.right, cell.getBoundingClientRect().right) + 0.5;
    const isNumber = cell.matches("[data-label], dd");
    return cell.textContent && (
        !box.width || box.right > room || (isNumber && words.getClientRects().length > 1));
}).map(cell => cell.textContent)"""


def assert_every_cell_shows(page):
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    for width in (360, 600, 800, 1200):
        page.set_viewport_size({"width": width, "height": 700})
        assert (page.evaluate(HIDDEN), page.evaluate(OVERFLOW) <= 0) == ([], True), width


def section(page, heading):
    return page.locator("section", has=page.get_by_role("heading", name=heading))


def oddly_named():
    given = nv.example_problem().suppliers
    suppliers = nv.Suppliers(given.cost, given.yield_mean, given.yield_std, names=NAMES)
    limits = [nv.Budget(9e6, 0.1), nv.MaxShare(0.1, NAMES[0])]
    return nv.solve(nv.Problem(suppliers, nv.Demand(7500), 700, 30, 60, limits))


def test_six_suppliers_with_awkward_names(open_page, tmp_path):
    plan = oddly_named()
    nv.write_report(plan, tmp_path / "plan.html", title="</title><b>{x}")
    page = open_page(tmp_path / "plan.html")
    assert page.title() == page.inner_text("h1") == "</title><b>{x}"
    assert section(page, "Orders").locator("td:first-child").all_inner_texts() == [*NAMES, "Total"]
    assert f"10% for {NAMES[0]} is binding" in page.locator("li").first.inner_text()
    entry = section(page, "Unused").locator("td").all_inner_texts()
    assert entry[:3] == ["</td>", "638.50", f"{nv.sensitivities(plan).entry_cost[5]:.2f}"]
    assert (page.evaluate(DRAWN), page.locator("script").count()) == (3, 0)
    assert_every_cell_shows(page)


def test_ten_thousand_suppliers_fit_a_few_screens(open_page, tmp_path):
    rng, n = np.random.default_rng(0), 10_000
    suppliers = nv.Suppliers(rng.uniform(600, 640, n), 0.8, rng.uniform(0, 0.1, n), capacity=3000)
    plan = nv.solve(nv.Problem(suppliers, nv.Demand(1e7, 2e5), 700, 0, 0, [nv.ServiceLevel(0.2)]))
    nv.write_report(plan, tmp_path / "plan.html", simulation=nv.simulate(plan, count=100))
    page = open_page(tmp_path / "plan.html")
    assert (page.evaluate(DRAWN), page.evaluate(OVERFLOW) <= 0) == (3, True)
    assert page.evaluate("document.body.scrollHeight") < 4000
    unused = page.evaluate(
        "document.querySelectorAll('details')[1].querySelector('tbody').rows.length"
    )
    assert unused == np.count_nonzero(plan.orders == 0) > 5000


def test_a_notebook_gets_tables(open_page, tmp_path):
    (tmp_path / "cell.html").write_text(oddly_named()._repr_html_(), "utf-8-sig")
    page = open_page(tmp_path / "cell.html")
    orders = page.locator("table").first
    assert orders.locator("td:first-child").all_inner_texts() == [*NAMES, "Total"]
    assert_every_cell_shows(page)


def test_large_numbers_packs_and_tiers_show_at_every_width(open_page, tmp_path):
    names, demand = NAMES[3:], nv.Demand(7.5e8, 1e7)
    terms = {"capacity": 4e8, "pack_size": 4800, "price_breaks": {names[1]: [(1e8, 60_000)]}}
    suppliers = nv.Suppliers([62_100, 62_400, 62_800], 0.9, 0.1, names=names, **terms)
    product = nv.Problem(suppliers, demand, 90_000)
    schedule = nv.solve(nv.Horizon(suppliers, [demand] * 3, 300, 60_000), gap=0.1)
    portfolio = nv.Portfolio(dict.fromkeys(NAMES[3:5], product), budget=nv.Budget(2e14, 0.1))
    for result, words in (
        (schedule, "packs of 4,800"),
        (nv.solve(portfolio, gap=0.1), "tier 2 from"),
    ):
        nv.write_report(result, tmp_path / "page.html")
        page = open_page(tmp_path / "page.html", width=360)
        label = "cell => getComputedStyle(cell, '::before').content"
        assert page.locator(".totalled td").nth(2).evaluate(label) == '"Order"'
        assert words in page.text_content("body")
        assert_every_cell_shows(page)


@pytest.mark.parametrize(
    ("price", "terms", "words"),
    [(1, {}, "Entry cost"), (9, {"min_order": 5}, "Entry costs are left out, because")],
)
def test_sure_profits_and_empty_or_searched_plans(price, terms, words, tmp_path):
    plan = nv.solve(nv.Problem(nv.Suppliers([5, 6], 1, 0, **terms), nv.Demand(10), price))
    nv.write_report(plan, tmp_path / "plan.html")
    assert words in (tmp_path / "plan.html").read_text("utf-8")
