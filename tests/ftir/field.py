"""The two field measurements of emission."""

import warnings

import numpy as np

import bandwidgets as bw
from tools.measured import DATA

# The cold blackbody, the warm one, the plate and the sample, in K, as the notes on these files give
# them.
TEMPERATURES = {
    "quartz": (303.33, 318.32, 300.15, 310.9),
    "carbonate": (303.29, 313.31, 304.95, 310.4),
}
VIEWS = ("sample", "cold_blackbody", "warm_blackbody", "sky")
STEP = 7.9e-5


def reduced(name, **options):
    *scans, sky = (
        bw.ftir.read(DATA / "emission" / name / f"{view}.csv", step_cm=STEP) for view in VIEWS
    )
    assert sky.repeats == 8
    cold, warm, plate, _ = TEMPERATURES[name]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return bw.ftir.emissivity(
            *scans, warm, None, cold, environment=sky, plate_temperature=plate, **options
        )


def miss(name, found):
    """The rms difference from the reference, from 800 to 1200 cm⁻¹."""
    nu, reference = np.loadtxt(
        DATA / "emission" / name / "reference.csv", delimiter=",", skiprows=1
    ).T
    difference = np.interp(1e7 / nu, found.wavelength, found.value) - reference
    return np.sqrt(np.mean(difference[(nu > 800) & (nu < 1200)] ** 2))
