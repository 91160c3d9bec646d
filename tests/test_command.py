import bdb

import pytest

import socp
from socp.command import run_command


def test_only_bad_input_is_called_bad_input(capsys):
    assert run_command("socp", lambda: socp.solve([])) == 2
    assert capsys.readouterr().err.startswith("socp: c is empty")
    assert run_command("socp", lambda: int("x")) == 70
    assert "internal error" in capsys.readouterr().err


def test_running_out_of_memory_is_said_in_words(capsys):
    assert run_command("socp", lambda: bytearray(2**62)) == 2
    assert "out of memory" in capsys.readouterr().err


def test_quitting_a_debugger_is_no_fault_of_ours(capsys):
    def job():
        raise bdb.BdbQuit

    with pytest.raises(bdb.BdbQuit):
        run_command("socp", job)
    assert capsys.readouterr().err == ""
