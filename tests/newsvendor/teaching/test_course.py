"""The course's code is run by tests/test_docs.py. Here: its names, figures and notebook."""

import doctest
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import nbformat
import pytest
from nbclient import NotebookClient

from docs.course.draw import draw
from docs.course.notebook import CODE, PAGES, notebook

ROOT = Path(__file__).parents[3]
COURSE = ROOT / "docs" / "course"
TEXT = "".join(page.read_text("utf-8") for page in [*COURSE.glob("*.md"), COURSE.parent / "cbf.md"])


@pytest.mark.parametrize("name", sorted({*re.findall(r"`((?:socp|newsvendor|nv)\.[\w.]+)", TEXT)}))
def test_what_the_course_names_exists(name):
    owner, _, last = re.sub(r"^nv\.", "newsvendor.", name).rpartition(".")
    owner = resolve_name(owner)
    assert hasattr(owner, last) or last in owner.__annotations__


def test_one_command_draws_every_figure(tmp_path):
    draw(tmp_path)
    drawn = {path.name for path in tmp_path.iterdir()}
    assert drawn == set(re.findall(r"\(figures/(.+?)\)", TEXT))
    assert drawn == {path.name for path in (COURSE / "figures").iterdir()}


def test_the_debugger_prints_what_the_course_shows():
    text = (COURSE / "README.md").read_text("utf-8")
    command = re.search(r"NUMBA_DISABLE_JIT=1 python (.*?)\n```", text, re.DOTALL)[1]
    transcript = re.findall(r"^\(Pdb\) (.*)\n([\d. ]*)", text, re.MULTILINE)
    run = subprocess.run(
        [sys.executable, *shlex.split(command)],
        input="".join(f"{typed}\n" for typed, _ in transcript),
        env=os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONUTF8": "1"},
        cwd=ROOT,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        check=True,
    )
    printed = re.findall(r"\(Pdb\) (\d[\d. ]*)$", run.stdout, re.MULTILINE)
    assert printed == [shown for _, shown in transcript if shown] != []


def test_the_notebook_is_made_from_the_pages():
    committed = (COURSE / "course.ipynb").read_text("utf-8")
    assert committed == notebook(), "run python -m docs.course.notebook"


def test_the_notebook_runs_and_shows_what_the_pages_show(tmp_path, monkeypatch):
    kernel = tmp_path / "kernels" / "course"
    kernel.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(json.dumps({"argv": argv, "language": "python"}))
    for name in ("JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    book = nbformat.read(COURSE / "course.ipynb", as_version=4)
    book.cells.append(nbformat.v4.new_code_cell("print(socp.__file__)"))

    NotebookClient(book, kernel_name="course", timeout=300).execute(cwd=tmp_path)

    *shown, imported = (
        "".join(output.get("text") or output.data["text/plain"] for output in cell.outputs).strip()
        for cell in book.cells
        if cell.get("outputs")
    )
    assert Path(imported) == ROOT / "socp" / "__init__.py"
    assert shown == [
        "LinAlgError('Singular matrix')" if example.exc_msg else example.want.strip()
        for page in PAGES
        for _, code in CODE.findall(page.read_text("utf-8"))
        for example in doctest.DocTestParser().get_examples(code)
        if example.want
    ]
