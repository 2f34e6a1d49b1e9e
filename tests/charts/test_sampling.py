import pytest

import riskcore as rc
from riskcore.charts import sampling
from riskcore.theory.sampling import experiment, sweep
from tests.figures import check


def test_nearly_all_runs_are_in_the_histograms():
    figure = check(sampling.sampling_chart(experiment(rc.StudentT(1.5), 200, 500).at(0.95)))
    assert all(98 <= sum(bars.y) <= 100.001 for bars in figure.data)
    assert any("largest" in label.text for label in figure.layout.annotations)


def test_ranges_narrow_as_samples_grow():
    results = [each.at(0.95) for each in sweep([(rc.Normal(), 100), (rc.Normal(), 2500)], 200)]
    whiskers = (
        check(sampling.sweep_chart(dict(zip("ab", results, strict=True)), "Size")).data[0].error_y.array
    )
    assert whiskers[0] > 3 * whiskers[1]
    theory = check(sampling.error_chart(results)).data[1].y
    assert theory[0] == pytest.approx(5 * theory[1])


def test_no_square_root_law_is_drawn_where_none_holds():
    figure = check(sampling.error_chart([experiment(rc.StudentT(1.5), 100, 20).at(0.9)]))
    assert [trace.name for trace in figure.data] == ["VaR, measured", "VaR, by 1/√n", "CVaR, measured"]


def test_an_infinite_truth_has_no_relative_error():
    with pytest.raises(rc.InputError, match="tail index above 1"):
        sampling.sampling_chart(experiment(rc.Cauchy(), 100, 20).at(0.9))
