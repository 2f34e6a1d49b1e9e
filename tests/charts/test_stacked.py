import numpy as np
import pytest

import riskcore as rc
from riskcore.charts.stacked import stacked_chart
from tests.figures import check

ce = rc.counterexamples


def test_rare_atoms_carry_their_probabilities():
    example = ce.digital_options()
    figure = check(stacked_chart({"One": example.parts[0], "Both": example.total}, 0.99))
    assert (figure.data[2].text, figure.data[5].text) == (("99.2%", "0.8%"), ("98.4%", "1.6%"))
    assert figure.layout.xaxis.range == figure.layout.xaxis2.range
    assert "VaR 984" in " ".join(label.text for label in figure.layout.annotations)


@pytest.mark.parametrize("build", [ce.worst_copula, ce.heavy_tails, ce.two_step_density])
def test_the_shaded_area_is_the_tail(build):
    tail = check(stacked_chart({"Sum": build().total}, 0.95)).data[1]
    assert np.trapezoid(tail.y, tail.x) == pytest.approx(0.05, rel=0.06)
