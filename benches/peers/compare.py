"""Times regimes beside statsmodels, JAX and hmmlearn on the same data, checks the answers, and prints ratios."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jax_models
import large
import numpy as np
import others
import problems
from problems import Problem

ROOT = Path(__file__).resolve().parents[2]
TASKS = ("value", "gradient", "hessian")
SECTIONS = ("statsmodels", "jax", "hmmlearn", "scaling", "gaussian", "gradients", "largest", "earlier", "earlier-small")
# A problem's name, our seconds, the peer's, and a remark.
Line = tuple[str, float, float, str]


def seconds(call: Callable[[], object]) -> float:
    """The median time of a call, over a third of a second and at least three calls. One of over 5 s runs once."""
    times: list[float] = []
    while (len(times) < 3 or sum(times) < 0.3) and sum(times[:1]) < 5:
        begun = time.perf_counter()
        call()
        times.append(time.perf_counter() - begun)
    return statistics.median(times)


class Ours:
    """The command, and a process that times the library."""

    def __init__(self, folder: Path) -> None:
        build = ["cargo", "build", "--release", "--bin", "regimes", "--bench", "timer", "--message-format", "json"]
        messages = subprocess.run(build, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
        built = {
            message["target"]["name"]: message["executable"]
            for message in map(json.loads, messages)
            if message.get("executable")
        }
        self.command, self.folder = built["regimes"], folder
        self.timer = subprocess.Popen(
            [built["timer"], "--serve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def time(self, problem: Problem, task: str) -> dict[str, Any]:
        return self.time_at(
            large.Written(problem.name, problem.columns(), problem.model_file()), problems.start(problem), task
        )

    def time_at(self, problem: large.Written, params: dict[str, float], task: str) -> dict[str, Any]:
        assert self.timer.stdin and self.timer.stdout
        columns = {name: values.tolist() for name, values in problem.columns.items()}
        job = {"model": problem.model_file, "columns": columns, "params": params, "task": task}
        print(json.dumps(job), file=self.timer.stdin, flush=True)
        return dict(json.loads(self.timer.stdout.readline()))

    def run(self, arguments: list[str]) -> bytes:
        return subprocess.run([self.command, *arguments], check=True, stdout=subprocess.PIPE).stdout


def agree(what: str, ours: Any, theirs: Any, tolerance: float) -> None:
    ours, theirs = np.ravel(ours), np.ravel(theirs)
    error = np.abs(ours - theirs).max() / np.abs(theirs).max()
    if not error < tolerance:
        raise SystemExit(f"{what}: the answers differ by {error:.1e}")


def report(title: str, lines: list[Line], target: float) -> None:
    print(f"\n{title}\n  {'':18}{'ours, ms':>12}{'theirs, ms':>12}{'ratio':>9}")
    for name, ours, theirs, remark in lines:
        print(f"  {name:18}{1e3 * ours:12.4g}{1e3 * theirs:12.5g}{theirs / ours:9.1f}  {remark}")
    mean = statistics.geometric_mean(theirs / ours for _, ours, theirs, _ in lines)
    print(f"  {'geometric mean':42}{mean:9.1f}  target {target:g}", flush=True)


def on_optima(gap: float) -> str:
    """A remark if our log-likelihood less the peer's is not about 0."""
    return f"our log-likelihood differs by {gap:+.2f}" if abs(gap) > 0.01 else ""


def statsmodels_fit(model: Any, start: Any = None) -> float:
    """`fit()` computes the standard errors too. From a given start it skips its EM steps, and maximises to the end."""
    result = model.fit() if start is None else model.fit(start_params=start, em_iter=0, maxiter=1_000)
    return float(result.llf)


def against_statsmodels(ours: Ours, cases: list[Problem]) -> None:
    whole: list[Line] = []
    from_starts: list[Line] = []
    for problem in cases:
        model, arguments = others.statsmodels_model(problem), ["fit", *problem.write(ours.folder), "--json"]
        start = others.statsmodels_params(problem, model, problems.start(problem))
        agree(problem.name, ours.time(problem, "value")["result"], model.loglike(start), 1e-10)
        from_start = ours.time(problem, "from-start")
        runs = [
            (whole, None, json.loads(ours.run(arguments))["loglik"], seconds(partial(ours.run, arguments))),
            (from_starts, start, from_start["result"], from_start["seconds"]),
        ]
        for lines, origin, our_loglik, our_time in runs:
            gap = our_loglik - statsmodels_fit(model, origin)
            if gap < -0.01 and origin is None:
                raise SystemExit(f"{problem.name}: statsmodels found a higher optimum, by {-gap:.3f}")
            remark = on_optima(gap)
            lines.append((problem.name, our_time, seconds(partial(statsmodels_fit, model, origin)), remark))
    report("Default fit with standard errors: our whole process against statsmodels' fit()", whole, 80)
    report("Fit from one given start, against statsmodels", from_starts, 200)


def finished(function: jax_models.Loglik, theta: Any) -> Any:
    return function(theta).block_until_ready()


def against_jax(ours: Ours, cases: list[Problem]) -> None:
    for task in TASKS:
        lines: list[Line] = []
        for problem in cases:
            answer, params = ours.time(problem, task), problems.start(problem)
            theta = jax_models.jnp.array([params[name] for name in answer["names"]])
            candidates = jax_models.compiled(problem, answer["names"], task)
            for function in candidates:
                # The two take different nodes for the score's information.
                agree(
                    f"{problem.name}, {task}",
                    answer["result"],
                    function(theta),
                    1e-4 if problem.kind == "score" else 1e-9,
                )
            fastest = min(seconds(partial(finished, function, theta)) for function in candidates)
            lines.append((problem.name, answer["seconds"], fastest, ""))
        report(f"The {task}, against the fastest form in JAX", lines, 5)


def against_hmmlearn(ours: Ours, cases: list[Problem]) -> None:
    lines: list[Line] = []
    for problem in (problem for problem in cases if problem.lags == 0):
        answer, rows = ours.time(problem, "smooth"), problem.y[:, None]
        models = others.hmmlearn_models(problem, problems.start(problem))
        agree(problem.name, answer["result"], models[0].predict_proba(rows), 1e-9)
        lines.append(
            (problem.name, answer["seconds"], min(seconds(partial(model.predict_proba, rows)) for model in models), "")
        )
    report("Forward-backward pass, against hmmlearn", lines, 3)


def timed_fit(command: str, arguments: list[str]) -> tuple[float, float]:
    """The seconds and the log-likelihood of a default fit by a command."""
    outputs: list[bytes] = []
    call = [command, "fit", *arguments, "--json"]
    elapsed = seconds(lambda: outputs.append(subprocess.run(call, check=True, capture_output=True).stdout))
    return elapsed, json.loads(outputs[0])["loglik"]


def against_ten_starts(ours: Ours, cases: list[large.Gaussian]) -> None:
    lines: list[Line] = []
    for problem in cases:
        our_time, our_loglik = timed_fit(ours.command, problem.write(ours.folder))
        begun = time.perf_counter()
        best = others.best_of_hmmlearn(problem.rows, problem.regimes, starts=10)
        their_time = time.perf_counter() - begun
        their_loglik = others.ergodic_loglik(best, problem.rows)
        lines.append((problem.name, our_time, their_time, on_optima(our_loglik - their_loglik)))
    report("Default fit of (series, regimes, rows), against ten starts of hmmlearn", lines, 10)


def against_earlier_build(
    earlier: str, ours: Ours, cases: Sequence[large.Written | Problem], size: str, target: float
) -> None:
    lines: list[Line] = []
    for problem in cases:
        arguments = problem.write(ours.folder)
        our_time, our_loglik = timed_fit(ours.command, arguments)
        their_time, their_loglik = timed_fit(earlier, arguments)
        lines.append((problem.name, our_time, their_time, on_optima(our_loglik - their_loglik)))
    report(f"Default fit of a {size} model, against an earlier build", lines, target)


def gradients(ours: Ours, cases: list[large.Written]) -> None:
    print("\nGradient over value of the large models, at their estimates (target: at most 4)")
    for problem in cases:
        params = json.loads(ours.run(["fit", *problem.write(ours.folder), "--json"]))["params"]
        value, gradient = (ours.time_at(problem, params, task)["seconds"] for task in TASKS[:2])
        print(f"  {problem.name:22}{gradient / value:6.2f}   {len(params)} parameters", flush=True)


def fit_with_memory(ours: Ours, arguments: list[str]) -> str:
    """The time and the peak memory of a default fit, in words."""
    with subprocess.Popen([ours.command, "fit", *arguments, "--json"], stdout=subprocess.PIPE) as process:
        begun, peak = time.perf_counter(), 0
        # The resource usage of a child counts its parent's memory at the fork, so the kernel's own record is read.
        while process.stdout and os.read(process.stdout.fileno(), 1 << 20):
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak = max([peak, *(int(line.split()[1]) for line in status.splitlines() if line.startswith("VmHWM"))])
    if process.returncode:
        raise SystemExit(f"the fit of {arguments} failed")
    return f"{time.perf_counter() - begun:.1f} s, {peak / 1024:.0f} MB"


def alone(ours: Ours, cases: list[large.Written]) -> None:
    print("\nThe largest default fits (target for 12 lags: under 30 s and 1,000 MB)")
    for problem in cases:
        print(f"  {problem.name:22}{fit_with_memory(ours, problem.write(ours.folder))}", flush=True)


def scaling(ours: Ours, cases: list[Problem]) -> None:
    print("\nGradient over value (target: at most 4)")
    for problem in cases:
        value, gradient = (ours.time(problem, task) for task in TASKS[:2])
        per_row = 1e9 * value["seconds"] / len(problem.y)
        print(
            f"  {problem.name:16}{gradient['seconds'] / value['seconds']:6.2f}   a value takes {per_row:.1f} ns a row"
        )
    bootstrap = ["test", "bootstrap", *cases[0].write(ours.folder), "--draws", "199", "--threads"]
    one, two = (seconds(partial(ours.run, [*bootstrap, threads])) for threads in "12")
    print(f"\nTwo threads against one, on a bootstrap of {cases[0].name}: {one / two:.2f} (target: 1.8)")
    sizes = [problems.simulated(10**power) for power in range(3, 7)]
    print("\nTen times the rows, from 1,000 to a million (target: at most 12)")
    for task in (*TASKS, "fit"):
        # A ratio of two times is noisy, so each is the least of three rounds.
        rounds = [[ours.time(problem, task)["seconds"] for problem in sizes] for _ in range(3)]
        times = np.min(rounds, axis=0)
        print(f"  {task:16}" + "".join(f"{b / a:6.1f}" for a, b in zip(times, times[1:], strict=False)))
    print(
        f"\nA default fit of a million rows: {fit_with_memory(ours, sizes[-1].write(ours.folder))} (target: under 400)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds indpro.csv, smi.csv, gdpc1.csv and payems.csv")
    parser.add_argument("--only", choices=SECTIONS)
    parser.add_argument("--earlier", metavar="COMMAND", help="an earlier build of regimes, to compare with")
    arguments = parser.parse_args()
    if arguments.only in ("earlier", "earlier-small") and not arguments.earlier:
        parser.error(f"--only {arguments.only} needs --earlier COMMAND")
    warnings.simplefilter("ignore")
    plain, recursive = problems.regressions(arguments.data), problems.recursions(arguments.data)
    sections: dict[str, Callable[[Ours], None]] = {
        "statsmodels": partial(against_statsmodels, cases=plain),
        "jax": partial(against_jax, cases=plain + recursive),
        "hmmlearn": partial(against_hmmlearn, cases=plain),
        "scaling": partial(scaling, cases=plain + recursive),
        "gaussian": partial(against_ten_starts, cases=large.gaussians()),
        "gradients": partial(gradients, cases=large.models(arguments.data)),
        "largest": partial(alone, cases=large.largest(arguments.data)),
    }
    if arguments.earlier:
        against_earlier = partial(against_earlier_build, arguments.earlier)
        sections["earlier"] = partial(against_earlier, cases=large.models(arguments.data), size="large", target=6)
        sections["earlier-small"] = partial(against_earlier, cases=plain, size="small", target=1)
    with tempfile.TemporaryDirectory() as folder:
        ours = Ours(Path(folder))
        for name, section in sections.items():
            if arguments.only in (None, name):
                section(ours)


if __name__ == "__main__":
    main()
