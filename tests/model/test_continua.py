import numpy as np
import pytest

import bandwidgets as bw
from bandwidgets.model.space import Space

X = np.linspace(600, 2400, 40)
CONTINUA = [
    bw.Flat(0.4),
    bw.Line((700, 2200), 0.3, 0.5),
    bw.Energy((700, 2200), 0.3, 0.5),
    bw.Polyline((700, 1200, 2200), (0.3, 0.6, 0.5)),
    bw.Polyline((700, 1200, 2200), (0.3, 0.6, 0.5), curved=True),
    bw.Polynomial(0.5, 0.1, -0.05, 0.02, span=(600, 2400)),
]


@pytest.mark.parametrize("space", Space)
@pytest.mark.parametrize("continuum", CONTINUA, ids=repr)
def test_every_continuums_derivatives_are_its_differences(continuum, space):
    values = np.array(continuum.values)
    _, *slopes = continuum.terms(X, space, *values)
    for slope, step in zip(slopes, 1e-5 * np.eye(len(values)), strict=True):
        above, below = (
            next(continuum.terms(X, space, *moved)) for moved in (values + step, values - step)
        )
        assert slope == pytest.approx((above - below) / 2e-5, rel=1e-5, abs=1e-6)
