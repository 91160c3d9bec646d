"""Turn pages that are written to be read as plain files into the site's."""

import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File

from docs import reference

DOCS = Path(__file__).resolve().parent.parent
MATH = re.compile(r"^```math\n(.*?)^```$", re.DOTALL | re.MULTILINE)
LINK = re.compile(r"\[([^]\n]+)\]\((\.\./[^)#]+)(#[^)]*)?\)")


def on_files(files: Any, config: Any) -> Any:
    readme = (DOCS.parent / "README.md").read_text("utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    return files


def on_page_markdown(text: str, page: Any, **_: Any) -> str:
    if page.file.src_uri == "api.md":
        text = reference.with_docstrings(text)
    folder = (DOCS / page.file.src_uri).parent
    text = LINK.sub(lambda link: within_site(link, folder), text)
    return MATH.sub(lambda math: mathml(math[1]), text).replace("<details>", "<details markdown>")


def within_site(link: re.Match[str], folder: Path) -> str:
    """The README is the front page. The site has no source files, so those are only named."""
    target = (folder / link[2]).resolve()
    if target == DOCS.parent / "README.md":
        return link[0].replace("../README.md", "index.md")
    return link[0] if target.is_relative_to(DOCS) or not target.exists() else link[1]


def mathml(latex: str) -> str:
    """Browsers set MathML themselves, with no script."""
    math = convert(latex, display="block")
    if unknown := re.search(r"\\\w+", math):
        raise ValueError(f"{unknown[0]} is not known, in {latex}")
    math = re.sub(r"<mi>([≤≥∘∈≈×·→])</mi>", r"<mo>\1</mo>", math)  # operators get their space
    return f'<div class="equation">{math}</div>'
