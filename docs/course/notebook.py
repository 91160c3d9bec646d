"""Make the course's notebook from its pages: python -m docs.course.notebook"""

import doctest
import re
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from textwrap import indent

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

COURSE = Path(__file__).parent
PAGES = [COURSE / "README.md", *sorted(COURSE.glob("[0-9]*.md")), COURSE / "exercises.md"]
CODE = re.compile(r"^```(python|pycon)\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
CAUGHT = "try:\n{}except Exception as error:\n    print(repr(error))\n"  # so "Run all" goes on
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}

PROSE = {
    r"(?ms)^```math\n(.*?)^```$": r"$$\n\1$$",
    r"(?m)^Next: .*$": "",
    # Notebook viewers do not agree on how to link to a heading, so only the link's text is kept.
    r"\[([^]]+)\]\([\w-]+\.md(?:#[\w-]+)?\)": r"\1",
    # A fold cannot span cells.
    r"<details><summary>(.*?)</summary>": r"**\1**",
    r"</details>": "",
}


def prose(text: str) -> str:
    for pattern, replacement in PROSE.items():
        text = re.sub(pattern, replacement, text)
    return text.strip()


def kind_of(statement: str) -> str:
    if imported := re.match(r"(?:import|from) (\w+)", statement):
        if imported[1] in sys.stdlib_module_names:
            return "standard import"
        return "own import" if imported[1] in ("newsvendor", "socp") else "other import"
    return "function" if statement.startswith("def ") else "statement"


def spaced(statements: list[str]) -> str:
    """Join them with the blank lines that a transcript has no room for, and that ruff asks for."""
    runs = [(kind, "".join(run)) for kind, run in groupby(statements, kind_of)]
    return "\n".join(f"\n{code}\n" if kind == "function" else code for kind, code in runs).strip()


def without_prompts(transcript: str) -> Iterator[str]:
    """A cell shows only its last value, so one ends at each statement that shows something."""
    statements = []
    for example in doctest.DocTestParser().get_examples(transcript):
        code = example.source
        statements.append(CAUGHT.format(indent(code, "    ")) if example.exc_msg else code)
        if example.want:
            yield spaced(statements)
            statements = []
    yield spaced(statements)


def cells_of(page: Path) -> Iterator[nbformat.NotebookNode]:
    first, *rest = CODE.split(page.read_text("utf-8"))
    cells = [(new_markdown_cell, prose(first))]
    for language, code, text in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        sources = without_prompts(code) if language == "pycon" else [code.strip()]
        cells += [(new_code_cell, source) for source in sources]
        cells.append((new_markdown_cell, prose(text)))
    for number, (new_cell, source) in enumerate(cell for cell in cells if cell[1]):
        yield new_cell(source, id=f"{page.stem}-{number}")


def notebook() -> str:
    cells = [cell for page in PAGES for cell in cells_of(page)]
    metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    return nbformat.writes(new_notebook(cells=cells, metadata=metadata)) + "\n"


if __name__ == "__main__":
    (COURSE / "course.ipynb").write_text(notebook(), "utf-8", newline="\n")
