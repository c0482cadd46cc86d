"""The statistics that Pompilio et al. (2009) judge a fit by."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import stdtrit

from bandwidgets.fitting.covariance import correlation
from bandwidgets.fitting.montecarlo import CONVENTIONS
from bandwidgets.fitting.problem import points
from bandwidgets.model.ego import SATURATED_ABOVE

if TYPE_CHECKING:
    import pandas as pd

    from bandwidgets.fitting.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Statistics:
    """SS is the plain sum of squared residuals in the fitted space, over n points with p free parameters."""

    points: int
    free: int
    dof: int
    ss: float
    see: float  # √(SS / (n − p))
    r2: float
    adjusted_r2: float
    aic: float  # n ln(SS / n) + 2 (p + 1)
    chi2: float  # NaN when the spectrum has no errors
    reduced_chi2: float
    independent_points: float  # n, less what the residual's correlation takes away
    intervals: pd.DataFrame  # by parameter: value, err, low and high at 95 %, and the prior's share in its precision
    correlation: pd.DataFrame  # of the free parameters

    def scalars(self) -> dict[str, float]:
        return {f.name: value for f in fields(self) if isinstance(value := getattr(self, f.name), int | float)}

    def __repr__(self) -> str:
        lines = [f"{name:<19}{value:.6g}" for name, value in self.scalars().items()]
        return "\n".join([*lines, "", self.intervals.to_string()])


def of(result: Result) -> Statistics:
    import pandas as pd

    layout, data, covariance = result.model.layout, result._problem.data, result._covariance
    n, p = len(data.x), len(layout.free)
    ss, total = float(np.sum(result._residual**2)), float(np.sum((data.y - data.y.mean()) ** 2))
    r2 = 1 - ss / total if total else np.nan
    chi2 = np.nan
    if result.spectrum.error is not None:
        measured = points(result.spectrum, layout.space, result.selection)
        chi2 = float(np.sum((result._residual / measured.sigma) ** 2))
    errors, rows = result._errors, covariance.root[layout.free]
    if result.refits:
        samples = result.refits.params[:, layout.free]
        errors, rows = errors / CONVENTIONS[result.refits.convention], (samples - samples.mean(axis=0)).T
    reach = stdtrit(n - p, 0.975) * errors
    share = np.zeros(len(errors))
    share[layout.free] = covariance.prior_share
    values, names = layout.values, [layout.names[i] for i in layout.free]
    intervals = {"value": values, "err": errors, "low": values - reach, "high": values + reach, "prior_share": share}
    return Statistics(
        points=n,
        free=p,
        dof=n - p,
        ss=ss,
        see=float(np.sqrt(ss / (n - p))),
        r2=r2,
        adjusted_r2=1 - (1 - r2) * (n - 1) / (n - p),
        aic=float(n * np.log(max(ss, 1e-300) / n) + 2 * (p + 1)),
        chi2=chi2,
        reduced_chi2=chi2 / (n - p),
        independent_points=n / covariance.noise.run,
        intervals=pd.DataFrame(intervals, index=layout.names),
        correlation=pd.DataFrame(correlation(rows), index=names, columns=names),
    )


def saturation(result: Result) -> pd.DataFrame:
    import pandas as pd

    layout, rows = result.model.layout, {}
    for i, spec in enumerate(layout.specs):
        if spec.name == "t":
            t, err, low, high, _ = result.statistics.intervals.iloc[i]
            verdict = (
                "saturated" if low > SATURATED_ABOVE else "not saturated" if high < SATURATED_ABOVE else "undecided"
            )
            rows[int(layout.owner[i])] = (t, err, low, high, verdict if layout.params[i].vary else "t is held")
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=["t", "t_err", "low", "high", "verdict"])
