import json
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from newsvendor.cli import main


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def newsvendor(tmp_path, monkeypatch, capsys):
    """`newsvendor("plan a.csv ...", a="cost,...")` writes a.csv in an empty folder, and runs."""
    monkeypatch.chdir(tmp_path)

    def run(line, **files):
        for name, text in files.items():
            Path(f"{name}.csv").write_text(text, "utf-8")
        try:
            code = main(shlex.split(line))
        except SystemExit as stop:
            code = stop.code
        return Run(code, *capsys.readouterr())

    return run
