"""Several fits in one table."""

from collections.abc import Mapping, Sequence
from typing import Literal

from . import _native
from ._errors import wrong_type
from ._fit import Fit
from ._options import as_list, as_text, encode


def table(
    fits: Mapping[str, Fit] | Sequence[Fit] | Fit,
    *,
    format: Literal["markdown", "latex", "csv"] = "markdown",
    digits: int = 3,
    stars: bool = False,
) -> str:
    """Sets fits side by side, with standard errors, durations and criteria.

    Args:
        fits: A dict of headings and fits, or a list of fits, which are then numbered.
        format: The language of the table. LaTeX needs no package, and CSV has full precision.
        digits: The number of decimals.
        stars: Whether the coefficients that differ from 0 at the levels of 10, 5 and 1% are marked.

    >>> import regimes
    >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
    >>> regimes.table({"GDP": fit}).splitlines()[:4]
    ['|  | GDP |', '| :--- | ---: |', '| p[0->0] | 0.763 |', '|  | (0.098) |']
    """
    named = fits if isinstance(fits, Mapping) else {f"({number})": fit for number, fit in enumerate(as_list(fits), 1)}
    for fit in named.values():
        if not isinstance(fit, Fit):
            raise wrong_type("fits", fit, "a dict or a list of fits")
    compiled = [(as_text(name), fit._compiled) for name, fit in named.items()]
    return _native.side_by_side(compiled, encode(format=format, digits=digits, stars=stars))
