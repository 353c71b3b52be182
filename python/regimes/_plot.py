"""Drawing the library's figures with matplotlib."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from . import _types
from ._errors import RegimesError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The library gives heights in pixels of a figure that is 820 wide.
_INCHES_PER_PIXEL = 9 / 820
_WIDTH = 820
_TITLE_HEIGHT = 40


def draw(figure: _types.Figure, times: pd.DatetimeIndex | None) -> "Figure":
    """`times` has one for each of the figure's rows. Without them, the horizontal axis counts the rows."""
    try:
        from matplotlib import dates, pyplot
    except ImportError:
        message = "plots need matplotlib; install it with `pip install matplotlib`"
        raise RegimesError(message, kind="unsupported") from None
    heights = [panel["height"] for panel in figure["panels"]]
    size = (_WIDTH * _INCHES_PER_PIXEL, sum(height + _TITLE_HEIGHT for height in heights) * _INCHES_PER_PIXEL)
    drawn, grid = pyplot.subplots(
        len(heights), sharex=True, squeeze=False, figsize=size, height_ratios=heights, layout="constrained"
    )
    bottom = grid[-1, 0]
    if times is None:
        places = np.arange(figure["rows"], dtype=np.float64)
        bottom.set_xticks([row for row, _ in figure["ticks"]], [_literal(label) for _, label in figure["ticks"]])
    else:
        places = np.asarray(dates.date2num((times if times.tz is None else times.tz_convert(None)).to_numpy()))
        bottom.xaxis_date(times.tz)
        bottom.xaxis.set_major_formatter(dates.ConciseDateFormatter(bottom.xaxis.get_major_locator(), tz=times.tz))
    # A row reaches half way to its neighbours.
    edges = np.concatenate([places[:1], (places[:-1] + places[1:]) / 2, places[-1:]])
    for axes, panel in zip(grid[:, 0], figure["panels"], strict=True):
        _draw_panel(axes, panel, places, edges)
    if len(places) > 1:
        bottom.set_xlim(places[0], places[-1])
    if "inline" in pyplot.get_backend():
        # A notebook shows the figure that a cell returns, and would show it again if it were left open.
        pyplot.close(drawn)
    return drawn


def _draw_panel(axes: "Axes", panel: _types.Panel, places: _types.Floats, edges: _types.Floats) -> None:
    for mark in panel["marks"]:
        values, colour = mark["values"], mark["colour"]
        label = mark["label"] and _literal(mark["label"])
        rows = places[mark["first"] :][: values.shape[1]]
        if mark["kind"] == "band":
            axes.fill_between(rows, values[0], values[1], color=colour, alpha=0.22, linewidth=0, label=label)
        elif mark["kind"] == "shade":
            changes = np.flatnonzero(np.diff(values[0], prepend=0, append=0)).reshape(-1, 2)
            spans = [(start, stop - start) for start, stop in edges[changes]]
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
