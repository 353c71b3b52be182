"""The summary, in the tables that statsmodels has."""

import html
import re
import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._options import as_list, as_text
from .._results import Summary

if TYPE_CHECKING:
    from ._results import MarkovSwitchingResults

_WIDTH = 78
_DECIMALS = (4, 3, 3, 3, 3, 3)


class TableSummary(Summary):
    """`tables` has the facts of the fit, and then each table of parameters, as frames."""

    def __init__(self, text: str, html_text: str, tables: list[pd.DataFrame]) -> None:
        super().__init__(text, html_text)
        self.tables = tables

    def as_csv(self) -> str:
        return "\n".join(table.to_csv() for table in self.tables)


def summarise(
    result: "MarkovSwitchingResults",
    alpha: float,
    start: int,
    title: str | None,
    model_name: str | None,
    display_params: bool,
) -> TableSummary:
    model = result._model
    facts = {
        "Dep. Variable:": model.endog_names,
        "Model:": " + ".join(map(as_text, as_list(model_name or type(model).__name__))),
        "Sample:": " to ".join(model._index[[model._position(start, "start"), -1]].astype(str)),
        "Covariance Type:": result.cov_type,
        "No. Observations:": str(result.nobs),
        "Log Likelihood": f"{result.llf:.3f}",
        "AIC": f"{result.aic:.3f}",
        "BIC": f"{result.bic:.3f}",
        "HQIC": f"{result.hqic:.3f}",
    }
    title = as_text(title or "Markov Switching Model Results")
    overview = pd.DataFrame({"": facts})
    tables = _parameter_tables(result, alpha) if display_params else {}
    remarks = result._remarks()

    lines = [title.center(_WIDTH).rstrip(), "=" * _WIDTH]
    lines += [f"{label}{value:>{_WIDTH - len(label)}}" for label, value in facts.items()]
    pieces = [f"<h4>{html.escape(title)}</h4>", overview.to_html(header=False)]
    for heading, table in tables.items():
        cells = _as_cells(table)
        name_width = max(_WIDTH - 11 * len(_DECIMALS), *map(len, cells.index))
        rows = [("", list(cells.columns)), *((str(name), list(row)) for name, row in cells.iterrows())]
        header, *body = (f"{name:<{name_width}}" + "".join(f" {cell:>10}" for cell in row) for name, row in rows)
        lines += ["", heading.center(len(header)).rstrip(), "=" * len(header), header, "-" * len(header), *body]
        pieces += [f"<h5>{heading}</h5>", cells.to_html()]
    if remarks:
        lines += ["", "Warnings:", *(textwrap.fill(remark, _WIDTH, subsequent_indent="  ") for remark in remarks)]
        pieces += [f"<p><strong>{html.escape(remark)}</strong></p>" for remark in remarks]
    return TableSummary("\n".join(lines) + "\n", "\n".join(pieces), [overview, *tables.values()])


def _parameter_tables(result: "MarkovSwitchingResults", alpha: float) -> dict[str, pd.DataFrame]:
    values = np.column_stack([result.params, result.bse, result.tvalues, result.pvalues, result.conf_int(alpha)])
    columns = ["coef", "std err", "z", "P>|z|", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    parameters = result._model._spec.parameters
    whole = pd.DataFrame(values, index=[re.sub(r"\[\d+\]$", "", each.name) for each in parameters], columns=columns)
    is_move = np.array([each.group == "regime_transition" for each in parameters])
    regimes = np.array([-1 if each.regime is None else each.regime for each in parameters])
    masks = {f"Regime {regime} parameters": ~is_move & (regimes == regime) for regime in range(result.k_regimes)}
    masks["Non-switching parameters"] = regimes == -1
    masks["Regime transition parameters"] = is_move
    return {heading: whole[mask] for heading, mask in masks.items() if mask.any()}


def _as_cells(table: pd.DataFrame) -> pd.DataFrame:
    def cell(value: float, decimals: int, is_p_value: bool) -> str:
        is_readable = value == 0 or is_p_value or 10.0**-decimals <= abs(value) < 1e4
        return f"{value:.{decimals}f}" if is_readable else f"{value:.3g}"

    columns = zip(table.columns, _DECIMALS, strict=True)
    cells = {name: [cell(value, decimals, name == "P>|z|") for value in table[name]] for name, decimals in columns}
    return pd.DataFrame(cells, index=table.index)
