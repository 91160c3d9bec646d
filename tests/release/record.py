"""What programs and files of the first release rely on.

`python tests/release/record.py`, with that release on the path, wrote recorded.json and stored/.
"""

import contextlib
import inspect
import io
import json
import re
import shlex
from pathlib import Path

import newsvendor
import socp
from newsvendor.cli import main
from socp.cli import main as socp_main

HERE = Path(__file__).parent
COMMANDS = "plan evaluate simulate sweep many estimate backtest explain paper".split()  # noqa: SIM905
TERMS = "--price 700 --salvage 30 --shortage-cost 60 --demand 7500 --demand-std 200"
PAST = "prices.csv --history history.csv"
RUNS = [
    f"plan example {TERMS}",
    f"plan offers.csv {TERMS} --shortage-risk 0.2 --budget 5.3e6 --budget-risk 0.1",
    f"plan offers.csv {TERMS} --shortage-risk 0.1 --shortage-cvar zero-var",
    f"plan offers.csv {TERMS} --budget 4e6 --budget-cvar 1e4 --budget-unit-cost 600",
    f"plan offers.csv {TERMS} --max-share country=40% --commit country:Germany=2500",
    f"plan offers.csv {TERMS} --max-share 20% --at-most pallets=130 --limits-on deliveries",
    f"plan offers.csv {TERMS} --max-suppliers 3 --fixed-cost 2000 --min-order 500",
    f"evaluate offers.csv {TERMS} --shortage-risk 0.1 --orders 4000 0 0 3500 0 1000 --compare",
    f"simulate offers.csv {TERMS} --budget 5e6 --count 2000 --distribution uniform",
    f"sweep offers.csv {TERMS} --vary shortage-risk --values 0.001 0.1 0.5",
    "many offers.csv --products products.csv --shortage-risk 0.3",
    f"estimate {PAST} --cap",
    f"backtest {PAST} --price 700 --demand 1500 --shortage-risk 0.2",
]
WRITERS = {
    "suppliers.csv": f"estimate {PAST} --cap",
    "orders.csv": f"plan suppliers.csv {TERMS} --demand 1500",
}


def printed(command, line):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        command(shlex.split(line))
    return out.getvalue()


def parameters(function):
    """Each one's name, kind and default. An address would differ from run to run."""
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, re.sub(r" at 0x\w+", "", repr(p.default))] for p in found]


def names():
    """Each public name's parameters, and each class's attributes."""
    found = {}
    for package in (newsvendor, socp):
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            returned_only = name in ("Plan", "WorstCase", "Status") or name.endswith("Error")
            found[path] = None if returned_only else parameters(thing)
            if inspect.isclass(thing):
                ours = [c for c in thing.__mro__ if c.__module__.startswith(package.__name__)]
                own = {a for c in ours for a in (*vars(c), *vars(c).get("__annotations__", ()))}
                for attribute in (a for a in own if not a.startswith("_")):
                    member = getattr(thing, attribute, None)
                    signature = parameters(member) if inspect.isfunction(member) else None
                    found[f"{path}.{attribute}"] = signature
    return found


def flags():
    helps = {name: printed(main, f"{name} --help") for name in COMMANDS}
    helps["socp"] = printed(socp_main, "--help")
    pattern = re.compile(r"(?:^  |, )(--?[a-z][\w-]*)", re.MULTILINE)
    return {name: sorted(set(pattern.findall(text))) for name, text in helps.items()}


def output(line):
    with contextlib.chdir(HERE / "stored"):
        return json.loads(printed(main, f"{line} --json"))


if __name__ == "__main__":
    with contextlib.chdir(HERE / "stored"):
        for file, line in WRITERS.items():
            printed(main, f"{line} --output {file}")
        program = newsvendor.cone_program(newsvendor.example_problem())
        socp.write_cbf("program.cbf", socp.Program(*program.arguments, constant=2, sense="max"))
    record = {"names": names(), "flags": flags(), "outputs": {line: output(line) for line in RUNS}}
    lines = (
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(table[key])}" for key in sorted(table))
        + "\n}"
        for part, table in record.items()
    )
    (HERE / "recorded.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
