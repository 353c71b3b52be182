"""HTML and plots."""

import io
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import regimes
from matplotlib import dates, pyplot
from matplotlib.figure import Figure


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def test_the_html_has_the_estimates_in_a_table_and_escapes_names(gnp):
    with pytest.warns(regimes.RegimesWarning):
        fit = regimes.Model(y="<b>&", x="<i>").fit({"<b>&": gnp["growth"].cumsum(), "<i>": gnp["nber"]})
    page = ElementTree.fromstring(fit._repr_html_())
    rows = {row[0].text: row[1].text for row in page.find("table")}
    assert float(rows["<i>"]) == pytest.approx(fit.params["<i>"], rel=1e-4)
    assert page.find(".//b") is None and page.find(".//i") is None
    assert any("[non-stationary]" in "".join(paragraph.itertext()) for paragraph in page.iter("p"))
    assert fit.summary()._repr_html_() == fit._repr_html_()


def test_the_plot_draws_the_series_and_its_probabilities(fit, gnp):
    figure = fit.plot()
    assert isinstance(figure, Figure)
    series, probabilities = figure.axes
    np.testing.assert_array_equal(series.lines[0].get_ydata(), gnp["growth"])
    smoothed = next(line for line in probabilities.lines if line.get_label() == "smoothed")
    np.testing.assert_array_equal(smoothed.get_ydata(), fit.smoothed[0])
    assert dates.num2date(smoothed.get_xdata()[0]).date() == gnp.index[0].start_time.date()
    figure.savefig(io.BytesIO())


def test_without_dates_the_axis_counts_the_rows(gnp):
    fit = regimes.Model().fit(gnp["growth"].tolist())
    for figure in (fit.plot(), fit.forecast(3).plot()):
        assert figure.axes[0].lines[0].get_xdata()[0] == 0


def test_the_vertical_axis_spans_the_series_alone(gnp):
    lower, upper = regimes.Model().fit(gnp["growth"] + 100).plot().axes[0].get_ylim()
    assert 96 < lower < upper < 104


def test_a_forecasts_plot_ends_in_its_mean(fit):
    forecast = fit.forecast(6, quantiles=0.5)
    mean = next(line for line in forecast.plot().axes[0].lines if line.get_label() == "mean")
    np.testing.assert_array_equal(mean.get_ydata()[1:], forecast.mean)


def test_without_matplotlib_the_error_says_what_to_install(fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(regimes.RegimesError, match="pip install matplotlib"):
        fit.plot()
