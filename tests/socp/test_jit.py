"""Compiling, and its cache: where it goes, and when it is stale."""

import sys
from types import SimpleNamespace

import numba
import numpy as np

from socp import jit
from socp.engine.vectors import largest


def folder_for(package, monkeypatch):
    monkeypatch.setitem(sys.modules, "mock", SimpleNamespace(__file__=str(package / "__init__.py")))
    return jit._cache_folder.__wrapped__("mock")


def test_an_edit_to_any_compiled_source_gives_a_new_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    callee = tmp_path / "callee.py"
    callee.write_text("from socp.jit import kernel")
    first = folder_for(tmp_path, monkeypatch)
    assert folder_for(tmp_path, monkeypatch) == first
    callee.write_text("from socp.jit import kernel  # edited")
    assert folder_for(tmp_path, monkeypatch) != first


def test_unwritable_places_are_passed_over(tmp_path, monkeypatch):
    blocked = tmp_path / "a file"
    blocked.touch()
    monkeypatch.setattr(jit, "_cache_roots", lambda _: [blocked, tmp_path / "open"])
    assert folder_for(tmp_path, monkeypatch).parent == tmp_path / "open"
    monkeypatch.setattr(jit, "_cache_roots", lambda _: [blocked])
    assert folder_for(tmp_path, monkeypatch) is None


def test_an_entry_runs_without_any_cache_and_announces_its_compilation(monkeypatch):
    monkeypatch.setattr(jit, "_cache_folder", lambda _: None)
    double, announced = jit.entry(lambda x: 2 * x), []
    for _ in range(2):
        with jit.on_compile(lambda: announced.append(1)):
            assert double(2.0) == 4
    assert announced == [1]


def test_a_running_maximum_is_right_at_every_length_and_place():
    compiled = jit.entry(lambda values: largest(values))
    for size in range(1, 70):
        for values in np.ones((size, size)) - 4 * np.eye(size):
            assert compiled(values) == largest(values) == 3
