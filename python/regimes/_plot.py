"""Drawing the library's figures with matplotlib."""

from typing import TYPE_CHECKING

import numpy as np

from . import _types
from ._errors import RegimesError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The library gives heights in pixels of a figure that is 820 wide.
_INCHES_PER_PIXEL = 9 / 820
_WIDTH = 820
_TITLE_HEIGHT = 40


def draw(figure: _types.Figure) -> "Figure":
    try:
        from matplotlib import pyplot
    except ImportError:
        message = "plots need matplotlib; install it with `pip install matplotlib`"
        raise RegimesError(message, kind="unsupported") from None
    heights = [panel["height"] for panel in figure["panels"]]
    size = (_WIDTH * _INCHES_PER_PIXEL, sum(height + _TITLE_HEIGHT for height in heights) * _INCHES_PER_PIXEL)
    drawn, grid = pyplot.subplots(
        len(heights), sharex=True, squeeze=False, figsize=size, height_ratios=heights, layout="constrained"
    )
    for axes, panel in zip(grid[:, 0], figure["panels"], strict=True):
        _draw_panel(axes, panel)
    bottom = grid[-1, 0]
    bottom.set_xlim(-0.5, figure["rows"] - 0.5)
    bottom.set_xticks([row for row, _ in figure["ticks"]], [_literal(label) for _, label in figure["ticks"]])
    if "inline" in pyplot.get_backend():
        # A notebook shows the figure that a cell returns, and would show it again if it were left open.
        pyplot.close(drawn)
    return drawn


def _draw_panel(axes: "Axes", panel: _types.Panel) -> None:
    for mark in panel["marks"]:
        values, colour = mark["values"], mark["colour"]
        label = mark["label"] and _literal(mark["label"])
        rows = mark["first"] + np.arange(values.shape[1])
        if mark["kind"] == "band":
            axes.fill_between(rows, values[0], values[1], color=colour, alpha=0.22, linewidth=0, label=label)
        elif mark["kind"] == "shade":
            edges = np.flatnonzero(np.diff(values[0], prepend=0, append=0)).reshape(-1, 2)
            spans = [(start - 0.5, stop - start) for start, stop in edges]
            whole_height = axes.get_xaxis_transform()
            # The shading must not count towards the vertical range.
            limits = axes.dataLim.frozen()
            axes.broken_barh(spans, (0, 1), transform=whole_height, color=colour, alpha=0.18, linewidth=0, label=label)
            axes.dataLim.set(limits)
        else:
            style = "--" if mark["kind"] == "dashed" else "-"
            axes.plot(rows, values[0], linestyle=style, color=colour, linewidth=1.1, label=label)
    if panel["is_probability"]:
        axes.set_ylim(-0.03, 1.03)
    axes.set_title(_literal(panel["title"]), loc="left", fontsize="medium")
    axes.spines[["top", "right"]].set_visible(False)
    labelled = sum(mark["label"] is not None for mark in panel["marks"])
    if labelled:
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=labelled, frameon=False, borderaxespad=0, fontsize=8
        )


def _literal(text: str) -> str:
    """matplotlib takes what stands between dollar signs for a formula."""
    return text.replace("$", r"\$")
