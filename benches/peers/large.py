"""The large problems: many series, regimes or lags, and models whose parts see the filter."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from problems import Array, column, write_files

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "models"
# Series, regimes and rows.
GAUSSIAN_SIZES = [(1, 4, 5_000), (1, 8, 5_000), (5, 4, 2_500), (10, 3, 2_500), (20, 2, 2_500), (30, 2, 2_500)]
STAY = 0.95
# Bazzi's sample runs from 1919-01 to 2013-10, and Kuan's from 1947Q1 to 2002Q1.
BAZZI_ROWS = 1_138
KUAN_ROWS = 221


@dataclass(frozen=True)
class Written:
    """Some columns, and the text of a model file."""

    name: str
    columns: dict[str, Array]
    model_file: str

    def write(self, folder: Path) -> list[str]:
        return write_files(folder, self.columns, self.model_file)


@dataclass(frozen=True)
class Gaussian:
    """Rows whose mean and full covariance matrix switch."""

    rows: Array
    regimes: int

    @property
    def name(self) -> str:
        return f"({self.rows.shape[1]}, {self.regimes}, {len(self.rows)})"

    def write(self, folder: Path) -> list[str]:
        return several_series(self.name, self.rows, self.regimes, lags=0).write(folder)


def several_series(name: str, rows: Array, regimes: int, lags: int) -> Written:
    columns = {f"y{index}": series for index, series in enumerate(rows.T)}
    text = f'y = {list(columns)}\nregimes = {regimes}\nar = {lags}\nswitching = ["const", "variance"]\n'
    return Written(name, columns, text)


def simulated_rows(series: int, regimes: int, count: int) -> Array:
    """Neighbouring regimes' means are about two standard deviations apart, whatever the number of series."""
    generator = np.random.default_rng([series, regimes, count])
    moves = np.where(generator.random(count) < STAY, 0, generator.integers(1, regimes, count))
    path = np.cumsum(moves) % regimes
    rows = np.empty((count, series))
    for regime in range(regimes):
        root = np.eye(series) + 0.3 * generator.normal(size=(series, series)) / np.sqrt(series)
        errors = generator.normal(size=(np.sum(path == regime), series)) @ root
        rows[path == regime] = 2 * regime / np.sqrt(series) + errors
    return rows


def gaussians() -> list[Gaussian]:
    return [Gaussian(simulated_rows(series, regimes, count), regimes) for series, regimes, count in GAUSSIAN_SIZES]


def vector_autoregression() -> Written:
    rows = simulated_rows(6, 2, 1_000)
    for row in range(2, len(rows)):
        rows[row] += 0.4 * rows[row - 1] - 0.1 * np.roll(rows[row - 2], 1)
    return several_series("6-series VAR(4)", rows, regimes=2, lags=4)


def payrolls_in_mean_form(fetched: Path, regimes: int, lags: int) -> Written:
    growth = {"y": 100 * np.diff(np.log(column(fetched / "payems.csv", "PAYEMS")))}
    name = f"{lags} lags" if regimes == 2 else f"{regimes} regimes, {lags} lags"
    return Written(name, growth, f'y = "y"\nregimes = {regimes}\nar = {lags}\nform = "mean"\n')


def largest(fetched: Path) -> list[Written]:
    """Problems that are timed by themselves."""
    many = several_series("100 series, diagonal", simulated_rows(100, 2, 2_500), regimes=2, lags=0)
    return [
        payrolls_in_mean_form(fetched, regimes=2, lags=12),
        several_series("60 series", simulated_rows(60, 2, 2_500), regimes=2, lags=0),
        Written(many.name, many.columns, many.model_file + "diagonal = true\n"),
    ]


def models(fetched: Path) -> list[Written]:
    production = column(fetched / "indpro.csv", "VALUE")
    growth = {"y": 100 * np.diff(np.log(production))}
    returns = {"y": column(fetched / "smi.csv", "return")}
    output = {"y": 100 * np.log(column(fetched / "gdpc1.csv", "GDPC1")[:KUAN_ROWS])}
    both_switch = 'y = "y"\nswitching = ["const", "variance"]\n'
    return [
        Written("Bazzi III", {"VALUE": production[:BAZZI_ROWS]}, (EXAMPLES / "bazzi-3.toml").read_text()),
        Written("score, 3 regimes", growth, both_switch + 'regimes = 3\n[p]\nkind = "score"\n'),
        Written("Gray", returns, both_switch + '[variance]\nkind = "gray"\n'),
        Written("IRS", output, 'y = "y"\n[irs]\nar = 2\nma = 2\n'),
        payrolls_in_mean_form(fetched, regimes=2, lags=8),
        payrolls_in_mean_form(fetched, regimes=3, lags=4),
        vector_autoregression(),
    ]
