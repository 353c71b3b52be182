"""Drawing the library's figures with matplotlib."""

from typing import TYPE_CHECKING, Any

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
_LEAST_COLUMN_WIDTH = 205
_TITLE_HEIGHT = 40
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 8}


def draw(figure: _types.Figure, times: pd.DatetimeIndex | None = None) -> "Figure":
    """`times` has one for each row of the figure's shared axis. Without them, that axis counts the rows."""
    try:
        from matplotlib import pyplot
    except ImportError:
        message = "plots need matplotlib; install it with `pip install matplotlib`"
        raise RegimesError(message, kind="unsupported") from None
    panels, columns = figure["panels"], figure["columns"]
    heights = [panel["height"] for panel in panels[::columns]]
    margin = _TITLE_HEIGHT * (1 if columns == 1 else 1.5)
    size = (max(_WIDTH, _LEAST_COLUMN_WIDTH * columns), sum(heights) + margin * (len(heights) + bool(figure["title"])))
    drawn, grid = pyplot.subplots(
        len(heights),
        columns,
        sharex=all(panel["axis"] is None for panel in panels),
        squeeze=False,
        figsize=(size[0] * _INCHES_PER_PIXEL, size[1] * _INCHES_PER_PIXEL),
        height_ratios=heights,
        layout="constrained",
    )
    for axes, panel in zip(grid.flat, panels, strict=False):
        _draw_panel(axes, panel, _set_axis(axes, panel["axis"] or figure["axis"], None if panel["axis"] else times))
        if figure["title"] is None and (labelled := len(axes.get_legend_handles_labels()[0])):
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=labelled, borderaxespad=0, **_LEGEND)
    for unused in range(len(panels), grid.size):
        grid.flat[unused].remove()
        grid.flat[unused - columns].tick_params(labelbottom=True)
    if figure["title"] is not None:
        drawn.suptitle(_literal(figure["title"]))
        if labelled := len((entries := grid[0, 0].get_legend_handles_labels())[0]):
            drawn.legend(*entries, loc="outside lower center", ncols=labelled, **_LEGEND)
    if "inline" in pyplot.get_backend():
        # A notebook shows the figure that a cell returns, and would show it again if it were left open.
        pyplot.close(drawn)
    return drawn


def _set_axis(axes: "Axes", axis: _types.Axis, times: pd.DatetimeIndex | None) -> _types.Floats:
    """Labels the horizontal axis, and gives each row's place on it."""
    from matplotlib import dates

    if times is None:
        places = np.arange(axis["rows"], dtype=np.float64)
        axes.set_xticks([row for row, _ in axis["ticks"]], [_literal(label) for _, label in axis["ticks"]])
        axes.set_xlim(-0.5, max(axis["rows"], 1) - 0.5)
        return places
    places = np.asarray(dates.date2num((times if times.tz is None else times.tz_convert(None)).to_numpy()))
    axes.xaxis_date(times.tz)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator(), tz=times.tz))
    if len(places) > 1:
        axes.set_xlim(places[0], places[-1])
    return places


def _draw_panel(axes: "Axes", panel: _types.Panel, places: _types.Floats) -> None:
    # A row reaches half way to its neighbours.
    edges = np.concatenate([places[:1], (places[:-1] + places[1:]) / 2, places[-1:]])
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
        elif mark["kind"] == "bars":
            axes.bar(rows, values[0], color=colour, alpha=0.7, label=label)
        elif mark["kind"] == "dots":
            axes.plot(rows, values[0], ".", color=colour, markersize=5, label=label)
        else:
            style = "--" if mark["kind"] == "dashed" else "-"
            axes.plot(rows, values[0], linestyle=style, color=colour, linewidth=1.1, label=label)
    if panel["is_probability"]:
        axes.set_ylim(-0.03, 1.03)
    axes.set_title(_literal(panel["title"]), loc="left", fontsize="medium")
    axes.spines[["top", "right"]].set_visible(False)


def _literal(text: str) -> str:
    """matplotlib takes what stands between dollar signs for a formula."""
    return text.replace("$", r"\$")
