"""The public names, and the direction in which the packages depend on each other."""

import ast
import re
from pathlib import Path

import pytest

import newsvendor
import socp

ROOT = Path(__file__).parent.parent


def imports_of(folder):
    found = set()
    for source in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                found.add(node.module)
    return found


@pytest.mark.parametrize("package", [newsvendor, socp])
def test_the_reference_lists_every_public_name(package):
    listed = set(re.findall(r"`(\w+)", (ROOT / "docs" / "api.md").read_text("utf-8")))
    assert set(package.__all__) - listed == set()


def test_dependencies_run_one_way():
    assert not [name for name in imports_of("socp") if name.startswith("newsvendor")]
    used = {name for name in imports_of("newsvendor") if name.startswith("socp")}
    assert used <= {"socp", "socp.jit", "socp.command"}
    inner = {name.split(".")[1] for name in imports_of("newsvendor/model") if "newsvendor." in name}
    assert inner == {"model"}


def test_no_other_solver_is_imported():
    packages = {name.split(".")[0] for name in imports_of("socp") | imports_of("newsvendor")}
    assert not packages & {"clarabel", "ecos", "qoco", "pyscipopt", "cvxpy", "benchmarks"}
