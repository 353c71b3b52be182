import json
import os
import subprocess
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
import regimes

matplotlib.use("agg")

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def command():
    """Runs the command, which `cargo test` or `cargo build` has built, and gives its JSON."""
    program = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug" / "regimes"
    assert program.exists(), "run `cargo build` first"

    def run(*arguments, as_json=True):
        line = [program, *map(str, arguments), *["--json"] * as_json]
        done = subprocess.run(line, capture_output=True, text=True, cwd=ROOT)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout) if as_json else done.stdout

    return run


def read_data(name, frequency):
    frame = pd.read_csv(ROOT / "tests" / "data" / name, float_precision="round_trip")
    return frame.set_index(pd.PeriodIndex(frame.pop("date"), freq=frequency))


@pytest.fixture
def gnp():
    return read_data("hamilton_gnp.csv", "Q")


@pytest.fixture
def fedfunds():
    return read_data("fedfunds.csv", "Q")


@pytest.fixture
def filardo():
    return read_data("filardo.csv", "M")


@pytest.fixture(scope="session")
def fit():
    return regimes.Model(y="growth").fit(read_data("hamilton_gnp.csv", "Q"))


@pytest.fixture(autouse=True)
def default_settings():
    yield
    regimes.configure()
