"""What all results share, and the smaller ones. Each holds the library's report, and pickles."""

import html
import json
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._errors import RegimesWarning, Tally, warn
from ._labels import as_times
from ._plot import draw
from ._types import Output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._fit import Fit


class Summary:
    """Text that prints as it is, and shows as HTML in a notebook."""

    def __init__(self, text: str, html_text: str | None = None) -> None:
        self._text, self._html = text, html_text

    def as_text(self) -> str:
        return self._text

    def as_html(self) -> str:
        return self._html or f"<pre>{html.escape(self._text)}</pre>"

    def __repr__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_html_(self) -> str:
        return self.as_html()


class Result:
    """A report of the library. It prints as the command prints it, and each key of its JSON is an attribute."""

    def __init__(self, output: Output) -> None:
        self._output = output

    def summary(self) -> Summary:
        return Summary(self._output["text"])

    def to_json(self) -> str:
        """What the command prints with `--json`."""
        return self._output["json"]

    @property
    def warnings(self) -> list[RegimesWarning]:
        """What to know before trusting the result."""
        return [RegimesWarning(entry["code"], entry["message"]) for entry in self._json.get("warnings", ())]

    def _issue_warnings(self) -> None:
        warn((warning.code, warning.message) for warning in self.warnings)

    @cached_property
    def _json(self) -> dict[str, Any]:
        return dict(json.loads(self._output["json"]))

    def _table(self, name: str, index: pd.Index | None = None) -> pd.DataFrame:
        columns = self._output["tables"][name]
        values = np.column_stack([values for _, values in columns])
        return pd.DataFrame(values, index=index, columns=[heading for heading, _ in columns])

    def _draw(self, name: str, times: pd.DatetimeIndex | None = None) -> "Figure":
        return draw(self._output["figures"][name], times)

    def _tests(self) -> pd.DataFrame:
        columns = ["name", "statistic", "p_value", "degrees_of_freedom"]
        return pd.DataFrame(self._json["tests"], columns=columns).set_index("name").astype(float)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._json:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return self._json[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._json})

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()


class TestResult(Result):
    """Some tests of one hypothesis. `statistic` and `p_value` are those of the first, which is the main one."""

    __test__ = False  # pytest would collect it by its name

    def __init__(self, output: Output) -> None:
        super().__init__(output)
        self._issue_warnings()

    @property
    def tests(self) -> pd.DataFrame:
        """By name: `statistic`, `p_value` and `degrees_of_freedom`."""
        return self._tests()

    @property
    def statistic(self) -> float:
        return float(self.tests["statistic"].iloc[0])

    @property
    def p_value(self) -> float:
        return float(self.tests["p_value"].iloc[0])

    @property
    def simulated(self) -> pd.Series | None:
        """The likelihood ratio of each draw that succeeded, if this is `regimes.test.bootstrap`."""
        return self._table("draws")["likelihood_ratio"] if "draws" in self._output["tables"] else None


class Comparison(Result):
    """Models of several sizes, fitted to the same rows. See `Model.compare`."""

    def __init__(self, output: Output, fits: "list[Fit | None]") -> None:
        super().__init__(output)
        sizes = [(model["regimes"], model["ar"]) for model in self._json["models"]]
        self.fits = {size: fit for size, fit in zip(sizes, fits, strict=True) if fit is not None}
        """The fit of each (regimes, ar) that has one."""

    @property
    def table(self) -> pd.DataFrame:
        """By regimes and lags: the log-likelihood, the criteria, the codes of any warnings, and any error."""
        rows = [
            {**model, "warnings": [warning["code"] for warning in model.get("warnings", ())]}
            for model in self._json["models"]
        ]
        return pd.DataFrame(rows).set_index(["regimes", "ar"])


class Refits(Result):
    """One model's fits to many samples. See `Model.refit`."""

    def __init__(self, output: Output, index: pd.Index | None = None) -> None:
        super().__init__(output)
        self._index = pd.Index(self._json["samples"], name="sample") if index is None else index
        self._issue_warnings()

    @property
    def estimates(self) -> pd.DataFrame:
        """By sample: `nobs`, `loglik`, `converged`, each parameter, and the filtered probabilities of its last row."""
        return self._table("estimates", self._index).astype({"nobs": int, "converged": bool})

    @property
    def warnings(self) -> list[RegimesWarning]:
        """One for each code, with the number of fits that have it. The JSON lists them all."""
        by_sample = zip(self._json["samples"], self._json["warnings"], strict=True)
        tally = Tally("fits")
        for sample, entries in by_sample:
            tally.add(sample, [(entry["code"], entry["message"]) for entry in entries])
        return [RegimesWarning(*remark) for remark in tally.remarks()]

    def plot(self) -> "Figure":
        """The probabilities and the estimates as they were in real time, with their bands. It needs matplotlib."""
        return self._draw("main", as_times(self._index))

    def summary(self) -> Summary:
        return Summary(str(self.estimates), self.estimates.to_html(max_rows=30, notebook=True))


@dataclass(frozen=True)
class Transitions:
    """A chain's matrix and what it implies, each with its standard errors. See `Fit.transitions`."""

    matrix: pd.DataFrame
    """By origin and destination, so that each row adds up to 1."""
    matrix_se: pd.DataFrame
    ergodic: pd.Series | None
    """None if the long-run probabilities are not unique."""
    ergodic_se: pd.Series | None
    durations: pd.Series
    """The expected rows of a stay in each regime."""
    durations_se: pd.Series
    is_averaged: bool
    """Whether the matrix varies from row to row, so that this is its mean."""
