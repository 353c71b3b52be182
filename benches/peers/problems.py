"""The data and models that every package is timed on."""

import csv
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
TEXTBOOK = Path(__file__).resolve().parents[2] / "tests" / "data"


@dataclass(frozen=True)
class Problem:
    """A series and its model. `kind` is "regression", "mean" (Hamilton's form), "score" or "garch"."""

    name: str
    y: Array
    regimes: int = 2
    lags: int = 0
    kind: str = "regression"
    switching: tuple[str, ...] = ("const", "variance")
    x: dict[str, Array] = field(default_factory=dict)

    def model_file(self) -> str:
        extra = {
            "regression": "",
            "mean": 'form = "mean"',
            "score": '[p]\nkind = "score"',
            "garch": 'constant = false\n[variance]\nkind = "parallel"',
        }[self.kind]
        sizes = f"regimes = {self.regimes}\nar = {self.lags}"
        return f'y = "y"\n{sizes}\nx = {list(self.x)}\nswitching = {list(self.switching)}\n{extra}\n'

    def columns(self) -> dict[str, Array]:
        return {"y": self.y, **self.x}

    def write(self, folder: Path) -> list[str]:
        return write_files(folder, self.columns(), self.model_file())


def write_files(folder: Path, columns: dict[str, Array], model_file: str) -> list[str]:
    """Writes the data and the model, and returns the arguments that name them to the command."""
    data, model = folder / "data.csv", folder / "model.toml"
    table = np.column_stack(list(columns.values()))
    np.savetxt(data, table, fmt="%.17g", delimiter=",", header=",".join(columns), comments="")
    model.write_text(model_file)
    return [str(data), "--model", str(model)]


def column(path: Path, name: str) -> Array:
    with path.open(newline="") as file:
        return np.array([float(row[name] or "nan") for row in csv.DictReader(file)])


def simulated(rows: int) -> Problem:
    """Two regimes with a switching constant and variance."""
    generator = np.random.default_rng(rows)
    stays = np.empty(2 * (rows // 20 + 20), dtype=np.int64)
    stays[0::2] = generator.geometric(0.1, len(stays) // 2)
    stays[1::2] = generator.geometric(0.05, len(stays) // 2)
    regime = np.repeat(np.arange(len(stays)) % 2, stays)[:rows]
    y = np.where(regime == 0, -1.0, 1.0) + np.where(regime == 0, 1.2, 0.7) * generator.normal(size=rows)
    return Problem(f"{rows:,} rows", y)


def drifting(rows: int) -> Problem:
    """Two means whose transition probabilities follow a slow cosine, for the score-driven model."""
    generator = np.random.default_rng(1)
    regime, y = 0, np.empty(rows)
    for row in range(rows):
        regime = int(generator.random() > 0.5 + 0.45 * np.cos(4 * np.pi * row / rows))
        y[row] = 2 * regime - 1 + np.sqrt(0.5) * generator.normal()
    return Problem("score-driven", y, kind="score", switching=("const",))


def regressions(fetched: Path) -> list[Problem]:
    rate = TEXTBOOK / "fedfunds.csv"
    # The sample begins in 1955Q2, whose inflation is missing. Only the rate is needed there, as a lag.
    terms = {name: np.nan_to_num(column(rate, name)[3:]) for name in ("ogap", "inf")}
    production = 100 * np.diff(np.log(column(fetched / "indpro.csv", "VALUE")))
    return [
        Problem("Hamilton", column(TEXTBOOK / "hamilton_gnp.csv", "growth"), 2, 4, "mean", ("const",)),
        Problem("fedfunds", column(rate, "fedfunds")[3:], 3, 1, switching=("const", "ar", "x"), x=terms),
        Problem("indpro", production, 3, 1, switching=("const", "ar", "variance")),
        Problem("smi", column(fetched / "smi.csv", "return"), 3),
        simulated(1_000),
        simulated(100_000),
    ]


def recursions(fetched: Path) -> list[Problem]:
    returns = column(fetched / "smi.csv", "return")
    return [drifting(1_000), Problem("parallel GARCH", returns, kind="garch", switching=("variance",))]


def start(problem: Problem) -> dict[str, float]:
    """A plain starting point by our names: least squares, with the regimes spread about it."""
    y, count, lags = problem.y, problem.regimes, problem.lags
    names = ["const", *(f"ar.L{lag}" for lag in range(1, lags + 1)), *problem.x]
    lagged = [y[lags - lag : len(y) - lag] for lag in range(1, lags + 1)]
    design = np.column_stack([np.ones(len(y) - lags), *lagged, *(x[lags:] for x in problem.x.values())])
    fitted = np.linalg.lstsq(design, y[lags:])[0]
    variance = float(np.var(y[lags:] - design @ fitted))
    if problem.kind == "mean":
        fitted[0], fitted[1:] = y.mean(), 0.0
    params: dict[str, float] = {}
    for i in range(count):
        for j in range(count - 1):
            if problem.kind == "score":
                params |= {f"p[{i}->{j}].omega": 0.02 - 0.04 * i, f"p[{i}->{j}].a": 0.15, f"p[{i}->{j}].b": 0.97}
            else:
                params[f"p[{i}->{j}]"] = 0.9 if i == j else 0.1 / (count - 1)
    spread = np.linspace(-1, 1, count)
    if problem.kind == "garch":
        families = [
            ("omega", 0.05 * variance * 2**spread),
            ("alpha.L1", 0.08 + 0 * spread),
            ("beta.L1", 0.85 + 0 * spread),
        ]
        return params | {f"{name}[{k}]": float(by_regime[k]) for name, by_regime in families for k in range(count)}
    for name, value in [*zip(names, fitted, strict=True), ("sigma2", 0.7 * variance)]:
        group = {"const": "const", "ar": "ar", "sigma2": "variance"}.get(name.split(".")[0], "x")
        by_regime = {"const": value + 0.6 * np.sqrt(variance) * spread, "variance": value * 2**-spread}.get(
            group, value + 0 * spread
        )
        params |= (
            {f"{name}[{k}]": float(by_regime[k]) for k in range(count)}
            if group in problem.switching
            else {name: float(value)}
        )
    return params
