"""The same likelihoods in JAX, in 64 bits. Each comes in several forms, and the fastest is the one that counts."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from problems import Problem

jax.config.update("jax_enable_x64", True)
# Compiling takes far longer than everything that is timed, so a second run reuses it.
jax.config.update("jax_compilation_cache_dir", str(Path(__file__).resolve().parents[2] / "target" / "peers" / "jax"))

Tensor = Any
Loglik = Callable[[Tensor], Tensor]
Lookup = Callable[[str], Tensor]


def normal(residual: Tensor, variance: Tensor) -> Tensor:
    return -0.5 * (jnp.log(2 * jnp.pi * variance) + residual**2 / variance)


def ergodic(matrix: Tensor) -> Tensor:
    """By the matrix-tree theorem, which for two or three regimes is cheaper than a solve."""
    p = matrix
    if len(p) == 2:
        weights = jnp.stack([p[1, 0], p[0, 1]])
    else:
        others = [((i + 1) % 3, (i + 2) % 3) for i in range(3)]
        weights = jnp.stack(
            [p[j, i] * p[k, i] + p[j, k] * p[k, i] + p[k, j] * p[j, i] for i, (j, k) in enumerate(others)]
        )
    return weights / weights.sum()


def scanned(logs: Tensor, first: Tensor, predict: Callable[[Tensor], Tensor], unroll: int) -> Tensor:
    """Hamilton's filter as a loop, with the exponentials and logarithms outside it."""
    shifts = jax.lax.stop_gradient(logs.max(axis=1))

    def step(predicted: Tensor, densities: Tensor) -> tuple[Tensor, Tensor]:
        joint = predicted * densities
        total = joint.sum()
        return predict(joint / total), total

    _, totals = jax.lax.scan(step, first, jnp.exp(logs - shifts[:, None]), unroll=unroll)
    return jnp.log(totals).sum() + shifts.sum()


def folded(logs: Tensor, first: Tensor, matrix: Tensor) -> Tensor:
    """The same as a product of matrices, multiplied in pairs so that every level is one vector operation."""
    shifts = jax.lax.stop_gradient(logs.max(axis=1))
    factors, total = jnp.exp(logs - shifts[:, None]).T[:, None, :] * matrix[:, :, None], shifts.sum()
    last = jnp.ones(len(matrix))
    while factors.shape[2] > 0:
        if factors.shape[2] % 2:
            last, factors = factors[:, :, -1] @ last, factors[:, :, :-1]
        products = [factors[:, k, None, 0::2] * factors[None, k, :, 1::2] for k in range(len(matrix))]
        factors = sum(products[1:], products[0])
        scales = jax.lax.stop_gradient(factors.sum(axis=(0, 1)))
        factors, total = factors / scales, total + jnp.log(scales).sum()
    return total + jnp.log(first @ last)


def filtered(logs: Tensor, matrix: Tensor, unroll: int) -> Tensor:
    if unroll == 0:
        return folded(logs, ergodic(matrix), matrix)
    return scanned(logs, ergodic(matrix), lambda weights: (weights[:, None] * matrix).sum(axis=0), unroll)


def constant_matrix(problem: Problem, get: Lookup) -> Tensor:
    count = problem.regimes
    free = jnp.stack([jnp.concatenate([get(f"p[{i}->{j}]")[:1] for j in range(count - 1)]) for i in range(count)])
    return jnp.column_stack([free, 1 - free.sum(axis=1)])


def regression(problem: Problem, get: Lookup, unroll: int) -> Tensor:
    y, lags = problem.y, problem.lags
    terms = {f"ar.L{lag}": y[lags - lag : len(y) - lag] for lag in range(1, lags + 1)}
    terms |= {name: x[lags:] for name, x in problem.x.items()}
    mean = get("const") + sum(get(name) * x[:, None] for name, x in terms.items())
    return filtered(normal(y[lags:, None] - mean, get("sigma2")), constant_matrix(problem, get), unroll)


def mean_form(problem: Problem, get: Lookup, unroll: int) -> Tensor:
    """The states are a shift register, today's regime first, so no square matrix over them is formed."""
    y, lags, count, matrix = problem.y, problem.lags, problem.regimes, constant_matrix(problem, get)
    weights = jnp.concatenate([jnp.ones(1), *(-get(f"ar.L{lag}")[:1] for lag in range(1, lags + 1))])
    window = np.column_stack([y[lags - lag : len(y) - lag] for lag in range(lags + 1)])
    regimes = np.indices((count,) * (lags + 1)).reshape(lags + 1, -1).T
    logs = normal((window @ weights)[:, None] - get("const")[regimes] @ weights, get("sigma2")[0])

    def predict(states: Tensor) -> Tensor:
        return (matrix.T[:, :, None] * states.reshape(count, -1, count).sum(axis=2)).reshape(-1)

    first = ergodic(matrix)[regimes[:, -1]] * matrix[regimes[:, 1:], regimes[:, :-1]].prod(axis=1)
    return scanned(logs, first, predict, unroll)


def parallel_garch(problem: Problem, get: Lookup, unroll: int) -> Tensor:
    y, omega, alpha, beta = problem.y, get("omega"), get("alpha.L1"), get("beta.L1")
    inputs = (omega + alpha * y[:-1, None] ** 2).at[0].add(beta * omega / (1 - alpha - beta))
    if unroll == 0:
        pairs = (jnp.broadcast_to(beta, inputs.shape), inputs)
        _, variances = jax.lax.associative_scan(lambda a, b: (a[0] * b[0], a[1] * b[0] + b[1]), pairs)
    else:
        _, variances = jax.lax.scan(lambda h, new: (new + beta * h,) * 2, jnp.zeros(2), inputs, unroll=unroll)
    return filtered(normal(y[1:, None], variances), constant_matrix(problem, get), unroll)


def score_driven(problem: Problem, get: Lookup, unroll: int) -> Tensor:
    """Two regimes with one variance. The quadrature's terms do not change, so they stay outside the loop."""
    omega, a, b = (jnp.concatenate([get(f"p[{i}->0].{name}")[:1] for i in range(2)]) for name in ("omega", "a", "b"))
    means, variance = get("const"), get("sigma2")[0]
    nodes, weights = np.polynomial.hermite.hermgauss(32)
    at_nodes = jnp.exp(normal(means.mean() + jnp.sqrt(variance) * nodes[:, None] - means, variance))
    overlap = jnp.sqrt(variance) * weights * np.exp(nodes**2) * at_nodes.prod(axis=1)

    def step(state: tuple[Tensor, Tensor], densities: Tensor) -> tuple[tuple[Tensor, Tensor], Tensor]:
        logits, previous = state
        to_first = jax.nn.sigmoid(logits)
        w = (previous * to_first).sum()
        total = w * densities[0] + (1 - w) * densities[1]
        information = (1 - (overlap / (w * at_nodes[:, 0] + (1 - w) * at_nodes[:, 1])).sum()) / (w * (1 - w))
        slopes = previous * to_first * (1 - to_first)
        scaled = slopes * (densities[0] - densities[1]) / total * jax.lax.rsqrt(information * (slopes**2).sum())
        return (omega + a * scaled + b * logits, jnp.stack([w, 1 - w]) * densities / total), total

    resting = omega / (1 - b)
    first = ergodic(jnp.column_stack([jax.nn.sigmoid(resting), jax.nn.sigmoid(-resting)]))
    _, totals = jax.lax.scan(
        step, (resting, first), jnp.exp(normal(problem.y[:, None] - means, variance)), unroll=unroll
    )
    return jnp.log(totals).sum()


def logliks(problem: Problem, names: list[str]) -> list[Loglik]:
    """Every form of a problem's log-likelihood, as a function of the parameters in this order."""
    model = {"regression": regression, "mean": mean_form, "garch": parallel_garch, "score": score_driven}[problem.kind]

    def loglik(theta: Tensor, unroll: int) -> Tensor:
        def get(name: str) -> Tensor:
            by_regime = [name if name in names else f"{name}[{k}]" for k in range(problem.regimes)]
            return theta[np.array([names.index(each) for each in by_regime])]

        return model(problem, get, unroll)

    forms = [0, 1, 4] if problem.kind in ("regression", "garch") else [1, 4]
    return [partial(loglik, unroll=unroll) for unroll in forms]


def compiled(problem: Problem, names: list[str], task: str) -> list[Loglik]:
    """The candidates for a task: every form, under reverse and forward differentiation."""
    wrappers: dict[str, list[Callable[[Loglik], Loglik]]] = {
        "value": [lambda function: function],
        "gradient": [jax.grad, jax.jacfwd],
        "hessian": [jax.hessian],
    }
    return [jax.jit(wrap(loglik)) for loglik in logliks(problem, names) for wrap in wrappers[task]]
