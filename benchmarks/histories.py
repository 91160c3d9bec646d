"""Backtest the policies on real histories: eight crops, and the deliveries of 402 suppliers.

    python benchmarks/histories.py CORPUS [--risks 0.1 0.05] [--only corn deliveries] [--adaptive]

CORPUS has harvests/nass.CROP.txt and deliveries/cumcm2021c_suppliers.xlsx; docs/history.md says
where they come from. Each cell has the share of periods short, and the profit against that of the
normal-law plan in the same periods.
"""

import argparse
import csv
from pathlib import Path

import numpy as np

import newsvendor as nv
from newsvendor.history.backtesting import Score

CROPS = ("barley", "corn", "cotton", "hay", "rice", "sorghum", "soybean", "wheat")
DELIVERIES = ("deliveries", "uncapped")
FIRST_YEAR, MEMORY, LEAST_ACRES = 1935, 10, 50_000
CLASS_COSTS = {"A": 120, "B": 110, "C": 100}
MONEY = {"price": 200, "salvage": 50, "shortage_cost": 50}
NORMAL = "normal laws"
POLICIES = ("robust", "unimodal", "calibrated", NORMAL, "cheapest first + buffer")


def harvests(corpus: Path, crop: str) -> dict:
    """Arguments of `backtest`. Each state that grew the crop in every year is a supplier.

    The order is 1,000 at the state's mean yield of the ten years before, so no yield looks ahead.
    """
    with open(corpus / "harvests" / f"nass.{crop}.txt", newline="") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if "NA" not in row.values()]
    yields = {(row["state"], int(row["year"])): float(row["yield"]) for row in rows}
    shares: dict[str, dict[int, float]] = {}
    for row in rows:
        state, year = row["state"], int(row["year"])
        past = [yields.get((state, year - back), np.nan) for back in range(1, MEMORY + 1)]
        if year >= FIRST_YEAR and float(row["acres"]) >= LEAST_ACRES and np.isfinite(past).all():
            shares.setdefault(state, {})[year] = yields[state, year] / np.mean(past)
    years = sorted(set().union(*shares.values()))
    states = sorted(state for state in shares if len(shares[state]) == len(years))
    delivered = 1000 * np.array([[shares[state][year] for year in years] for state in states])
    history = nv.History(np.full(delivered.shape, 1000.0), delivered, states, years)
    return {"history": history, "prices": 100, "demand": 10_000, "train": 20, "replan": 1}


def deliveries(corpus: Path, cap: bool) -> dict:
    """Arguments of `backtest`. A row has a name, a class of material and 240 weeks."""
    import openpyxl

    book = openpyxl.load_workbook(corpus / "deliveries" / "cumcm2021c_suppliers.xlsx")
    sheets = [list(sheet.iter_rows(2, 403, 1, 242, True)) for sheet in book.worksheets[:2]]
    history = nv.History(*([row[2:] for row in rows] for rows in sheets))
    prices = [CLASS_COSTS[row[1]] for row in sheets[0]]
    plans = {"train": 120, "replan": 24, "cap": cap}
    return {"history": history, "prices": prices, "demand": 18_000, **plans}


def pooled(results: list[nv.Backtest], policy: str) -> Score:
    parts = []
    for result in results:
        score, none = result.scores.get(policy), np.full((3, len(result.periods)), np.nan)
        parts.append([score.profit, score.shortage, score.observed] if score else none)
    return Score(*np.hstack(parts))


def cell(score: Score, normal: Score, interval: bool) -> str:
    both = score.planned & normal.planned
    if not both.any():
        return "no plan"
    text = f"{score.shortage_frequency:.1%}"
    if interval:
        text += " ({:.1f}-{:.1f})".format(*100 * np.array(score.shortage_interval))
    if score is not normal:
        text += f", {score.profit[both].sum() / normal.profit[both].sum() - 1:+.1%}"
    return text if both.all() else f"{text}; {(~both).sum()} unplanned"


def print_row(name: str, risk: float, results: list[nv.Backtest]) -> None:
    scores = {policy: pooled(results, policy) for policy in POLICIES}
    interval = len(results) > 1 or name in DELIVERIES
    cells = [cell(score, scores[NORMAL], interval) for score in scores.values()]
    periods = scores[NORMAL].profit.size
    print(f"| {risk:.0%} | {name} | {periods} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--risks", nargs="+", type=float, default=[0.1, 0.05])
    parser.add_argument("--only", nargs="+", choices=CROPS + DELIVERIES, default=CROPS + DELIVERIES)
    parser.add_argument("--adaptive", action=argparse.BooleanOptionalAction, help="as in backtest")
    options = parser.parse_args()
    try:
        crops = {name: harvests(options.corpus, name) for name in CROPS if name in options.only}
        weekly = {
            name: deliveries(options.corpus, cap=name == "deliveries")
            for name in DELIVERIES
            if name in options.only
        }
    except FileNotFoundError as error:
        parser.error(f"the corpus lacks {error.filename}")

    print(f"| Promised | History | Periods | {' | '.join(POLICIES)} |")
    print("| --- " * (3 + len(POLICIES)) + "|")
    for risk in options.risks:
        terms, results = {"risk": risk, "adaptive": options.adaptive, **MONEY}, []
        for name, case in crops.items():
            results.append(nv.backtest(**case, **terms))
            print_row(name, risk, results[-1:])
        if len(results) > 1:
            print_row("**all crops**", risk, results)
        for name, case in weekly.items():
            print_row(name, risk, [nv.backtest(**case, **terms)])


if __name__ == "__main__":
    main()
