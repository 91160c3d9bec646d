import csv
import os

import openpyxl
import pytest

import newsvendor as nv
from newsvendor.files.writing import write_csv, write_text, write_xlsx

NAMES = (
    *("=1+1", "+x", "-x", "@x", "'=x", "'t Hoekje", 'a" ,b', "Łódź;\t|", "Acme;=1+1;", "a\t@b"),
    *("＝1+1", "＋x", "－x", "＠x", "'＝x", "#N/A", "007", "_x0041_", "a\x01b"),
)
ROWS = [["name", "cost", "yield_mean", "yield_std"], *([name, 1.125, 1, 0] for name in NAMES)]


def test_names_stay_text_and_read_back(tmp_path):
    path = tmp_path / "out.csv"
    write_csv(path, ROWS)
    text = path.read_text("utf-8-sig")
    assert not any(row[0][0] in "=+-@＝＋－＠" for row in csv.reader(text.splitlines()))
    assert '\n"Acme;=1+1;",' in text
    assert '\n"a\t@b",' in text
    assert nv.read_suppliers(path).names == NAMES


def test_full_width_signs_that_the_first_release_wrote_read_back_the_same(tmp_path):
    (tmp_path / "s.csv").write_text("name,cost,yield,yield_std\n＝a,1,1,0\n'＝b,1,1,0\n", "utf-8")
    assert nv.read_suppliers(tmp_path / "s.csv").names == ("＝a", "'＝b")


def test_a_workbook_has_text_cells_and_numbers(tmp_path):
    path = tmp_path / "out.xlsx"
    write_xlsx(path, ROWS)
    rows = openpyxl.load_workbook(path).active.iter_rows(min_row=2)
    assert {(row[0].data_type, row[1].value) for row in rows} == {("s", 1.125)}
    assert nv.read_suppliers(path).names == NAMES
    with pytest.raises(ValueError, match="16,384 columns"):
        write_xlsx(path, [["x"] * 16_385])


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.txt"
    write_text(path, "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"out\.txt"):
        write_text(path, "new")
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["out.txt"])


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links and permission bits")
def test_links_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_text(link, "new")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)
