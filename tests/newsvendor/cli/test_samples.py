from pathlib import Path

NAMES = ["export.csv", "quotes.csv", "sales.csv"]


def test_they_go_to_a_new_folder_and_can_be_asked_for_twice(newsvendor):
    for _ in range(2):
        run = newsvendor("samples first/try")
        assert (run.code, run.err) == (0, "")
        assert sorted(path.name for path in Path("first/try").iterdir()) == NAMES


def test_a_file_of_the_same_name_is_kept_and_nothing_is_written(newsvendor):
    run = newsvendor("samples", sales="mine")
    assert run.code == 2
    assert "sales.csv exists" in run.err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("sales.csv", "mine")]


def test_a_file_in_place_of_the_folder_is_named(newsvendor):
    run = newsvendor("samples a.csv", a="mine")
    assert run.code == 2
    assert "a.csv" in run.err
    assert Path("a.csv").read_text() == "mine"
