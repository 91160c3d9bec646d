"""A picture of a 3-cone with s, z and the point to which Nesterov-Todd scaling takes both."""

from typing import Any

import numpy as np

import socp
from newsvendor.model import Floats, InputError
from newsvendor.presentation.pictures.style import BLUE, GREEN, GREY, ORANGE
from newsvendor.teaching import frames, plain
from newsvendor.teaching.frames import INSIDE

TILT = 0.3  # the height of the rim's ellipse, over its width
MARKS = (("s", BLUE), ("z", ORANGE), ("λ = Wz = W⁻¹s", GREEN))


def plot_scaling(result: socp.Result, iteration: int = 0, rows: slice = slice(-3, None)) -> Any:
    """A picture of the 3-cone in these `rows` of G, from a solve with `trace=True`.

    The three vectors differ in length by far, so each is drawn with its first entry scaled to 1.

    Parameters
    ----------
    result : socp.Result
    iteration : int
        Which iterate, from 0.
    rows : slice
        The cone's three rows.

    Returns
    -------
    Matplotlib figure

    Examples
    --------
    >>> import newsvendor as nv
    >>> program = nv.cone_program(nv.example_problem())
    >>> figure = plot_scaling(socp.solve(*program.arguments, trace=True))
    """
    rays = np.array([_rays(it.s[rows], it.z[rows]) for it in frames.iterates_of(result)])
    figure, (side, top) = frames.panels(2, height=2.8)
    angle = np.linspace(0, 2 * np.pi, 97)
    x, y = np.cos(angle), np.sin(angle)
    touch = np.sqrt(1 - TILT**2)  # the cone's outline is tangent to the rim
    side.fill([-touch, 0, touch], [1 - TILT**2, 0, 1 - TILT**2], facecolor=INSIDE, edgecolor=GREY)
    side.fill(x, 1 + TILT * y, facecolor="#f5f8fc", edgecolor=GREY)
    side.plot([0, 0], [0, 1], ":", color=GREY)
    top.fill(x, y, facecolor="#f5f8fc", edgecolor=GREY)
    top.plot(0, 0, "+", color=GREY)
    for trail, (label, colour) in zip(rays.transpose(1, 0, 2), MARKS, strict=True):
        top.plot(*trail.T, ".-", color=colour, alpha=0.4, linewidth=1, markersize=4)
        top.plot([], [], "o", color=colour, label=label)
        for k, (across, depth) in enumerate(trail):
            ray = side.plot([0, across], [0, 1 + TILT * depth], "o-", color=colour, markevery=[1])
            frames.add_layer(k, ray + top.plot(across, depth, "o", color=colour, markersize=8))
    for axes, title in ((side, "the cone"), (top, "its slice at height 1")):
        axes.set_title(title, fontsize="medium")
        axes.set_axis_off()
    top.set_aspect("equal")
    frames.legend(figure, 3)
    return frames.finish(figure, iteration)


def _rays(s: Floats, z: Floats) -> Floats:
    """Where s, z and λ cross height 1. λ is NaN once rounding has put s or z on the boundary."""
    if s.size != 3 or any(np.hypot(*v[1:]) > (1 + 1e-9) * v[0] for v in (s, z)):
        raise InputError("rows must be those of a second-order cone of size 3")
    with np.errstate(all="ignore"):
        points = np.array([s, z, plain.scaling(s, z) @ z])
        return points[:, 1:] / points[:, :1]
