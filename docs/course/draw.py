"""Redraw the course's figures: python -m docs.course.draw"""

from dataclasses import replace
from pathlib import Path

import newsvendor as nv
import socp
from newsvendor.teaching.examples import impossible_problem


def draw(folder: Path) -> None:
    problem = nv.example_problem()
    with_service = replace(problem, constraints=[nv.ServiceLevel(0.1)])
    solved, refuted = (
        socp.solve(*nv.cone_program(case).arguments, trace=True)
        for case in (problem, impossible_problem())
    )
    figures = {
        "blocks": nv.plot_blocks(nv.cone_program(with_service)),
        "central-path": nv.plot_central_path(iteration=2),
        "settling": nv.plot_settling(problem),
        "scaling": nv.plot_scaling(solved, iteration=4),
        "convergence": nv.plot_convergence(solved),
        "embedding": nv.plot_embedding(refuted),
    }
    for name, figure in figures.items():
        figure.savefig(folder / f"{name}.png", dpi=120)


if __name__ == "__main__":
    draw(Path(__file__).parent / "figures")
