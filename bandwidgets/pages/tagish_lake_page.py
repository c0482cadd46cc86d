"""Tagish Lake: the 3 µm band as a sum of EMG."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bandwidgets.errors import InputError
from bandwidgets.examples import hydration
from bandwidgets.examples.hydration import NAMES, UNHEATED
from bandwidgets.examples.papers import POTIN, table
from bandwidgets.pages.frame import heading
from bandwidgets.pages.lesson import KEY, RECOVERY, Lesson, Scene, Tab, choice, noise, versus
from bandwidgets.palette import colour
from bandwidgets.results import Result, report
from bandwidgets.rounding import plus_minus
from bandwidgets.spectrum import Spectrum
from bandwidgets.widgets import graphs
from bandwidgets.widgets.chart import Graph, Trace
from bandwidgets.widgets.table import swatch, table_html

_COLUMNS = {"position_nm": "position", "depth_percent": "depth", "fwhm_nm": "fwhm"}
_HEAD = ["Position (nm)", "Depth (%)", "FWHM (nm)"]
_ROUNDING = (1.0, 0.2, 1.0)  # what the printed digits of table 1 allow


def page() -> Lesson:
    """The Tagish Lake dashboard."""
    top = heading(
        "Tagish Lake: the 3 µm water band",
        "Hydroxyl and two kinds of water overlap in one lopsided band, steep on its short side and slow to recover. "
        "A Gaussian with an exponential tail follows that shape, so each carrier needs only one. Heat the meteorite, "
        "try other models on it, and raise the noise to see which numbers survive.",
        (r"R(\lambda) = 1 - \sum \mathrm{EMG}(\lambda;\, h, \mu, \sigma, \tau) - \sum \mathrm{organics}",),
        (POTIN,),
        "Measured data: SSHADE for laboratory spectra, AKARI AcuA-spec for the asteroids.",
    )
    tabs = {
        "Four spectra": lambda: Tab(
            "Heating to 250 °C drives off most of the adsorbed water and leaves the OH. The asteroids "
            "need fewer bands.",
            {"name": choice("Spectrum", NAMES), "scatter": noise(0.001)},
            _four_spectra,
            ("name", "scatter"),
        ),
        "Three models": lambda: _tab(
            "Look at the residuals near 2700 nm: only the EMG follow the steep edge.", _three_models, 0.001
        ),
        "Organics": lambda: _tab(
            "Fit the organics at 3.4–3.5 µm, or mask them, and watch the band at 2.95 µm.", _organics, 0.001
        ),
        "Monte Carlo": lambda: Tab(
            "Add fresh noise, fit again, and repeat: the spread of the answers is their error.",
            {
                "name": choice("Spectrum", ["Hermione", UNHEATED]),
                "band": choice("Band", [1, 2]),
                "count": choice("Refits", [300, 1000]),
                "scatter": noise(0.01),
            },
            _monte_carlo,
            ("name", "scatter"),
        ),
        "Telluric gap": lambda: _tab(
            "From the ground, air hides 2500–2850 nm, and with it the OH band's minimum. A bound on μ "
            "makes the fit look sound; the errors tell the truth.",
            _telluric,
            0.01,
        ),
    }
    return Lesson("tagish_lake", top, tabs)


def _tab(guide: str, draw: Any, scatter: float) -> Tab:
    return Tab(guide, {"scatter": noise(scatter)}, draw, ("scatter",))


def _fitted(own: list[Spectrum], name: str, scatter: float) -> Result:
    result = hydration.as_published(own[0] if own else hydration.reconstruction(name, scatter))
    if not result.model.bands:
        raise InputError(f"{result.spectrum.label}: it shows no 3 µm band to work with; try another file.")
    return result


def _cells(ours: pd.Series, printed: pd.Series | None) -> list[str]:
    """Position, depth and FWHM. They differ from the paper's if they lie beyond twice the joint error."""
    cells: list[str] = []
    for (column, name), factor, rounding in zip(_COLUMNS.items(), (1, 100, 1), _ROUNDING):
        value, error = factor * ours[name], factor * ours[f"{name}_err"]
        theirs = np.nan if printed is None else printed[column]
        stated = 0.0 if printed is None else printed.get(f"{name}_err", 0.0)
        cells.append(versus(theirs, value, max(2 * np.hypot(error, stated), rounding), error))
    return cells


def _table(fits: dict[str, Result], printed: Sequence[pd.DataFrame] | None, bands: int = 3) -> str:
    """The fits side by side, a row a band."""
    rows = []
    first = next(iter(fits.values()))
    for i in range(min(bands, *(len(result.bands) for result in fits.values()))):
        rows.append([swatch(i, first.model.band_label(i))])
        for j, result in enumerate(fits.values()):
            rows[-1] += _cells(result.bands.iloc[i], printed[j].loc[str(i + 1)] if printed else None)  # type: ignore[arg-type]
    head = [f"{name}: {_HEAD[0].lower()}" if k == 0 else text for name in fits for k, text in enumerate(_HEAD)]
    return table_html(["Band", *head], rows)


def _four_spectra(own: list[Spectrum], name: str, scatter: float) -> Scene:
    result = _fitted(own, name, scatter)
    plots = [[graphs.fit(result)], [graphs.residuals({"": result})]]
    if own:
        return Scene(plots, report.table_html(result.solved), [result.verdict, *result.warnings], {"EMG": result})
    printed = table("potin2020_emg").query("spectrum == @name")
    exact = hydration.as_published(hydration.reconstruction(name, 0.0)).bands
    rows = []
    for i in range(len(printed)):
        computed = exact.iloc[i].copy()
        computed[[f"{measure}_err" for measure in _COLUMNS.values()]] = 0.0
        rows.append(
            [swatch(i, computed["name"]), *_cells(computed, printed.iloc[i]), *_cells(result.bands.iloc[i], None)]
        )
    remarks = [
        f"Left: table 1, then what its own h, μ, σ and τ give; ≠ marks where they differ. Right: fitted. {RECOVERY}"
    ]
    return Scene(
        plots, table_html(["Band", *_HEAD, "Fitted position", "depth", "FWHM"], rows), remarks, {"EMG": result}
    )


def _three_models(own: list[Spectrum], scatter: float) -> Scene:
    emg = _fitted(own, UNHEATED, scatter)
    fits = {"Gaussians": hydration.with_gaussians(emg), "EMG": emg}
    x, y = emg.curves.wavelength.to_numpy(), emg.curves.data.to_numpy()
    polynomial = hydration.with_polynomial(emg)(x)
    curves = [Trace(x, polynomial, "10th-order polynomial", colour(0))]
    curves += [Trace(x, result.curves.model, name, colour(i)) for i, (name, result) in enumerate(fits.items(), 1)]
    main = Graph(
        [graphs.data(emg.spectrum, emg.window), *curves],
        graphs.WAVELENGTH,
        emg.spectrum.quantity.capitalize(),
        provenance=emg.spectrum.provenance,
    )
    misses = graphs.residuals(fits, extra=[Trace(x, y - polynomial, "polynomial", colour(0), "thin")])
    printed = None if own else [hydration.printed(2, "three Gaussians"), hydration.printed(3, "organics fitted")]
    remarks = [
        f"rms: polynomial {np.std(y - polynomial):.4f}, Gaussians {fits['Gaussians'].rms:.4f}, EMG {emg.rms:.4f}."
    ]
    remarks += (
        []
        if own
        else [
            f"{KEY} This example is built from EMG, so they cannot lose; the paper found the same on the "
            "measured spectrum."
        ]
    )
    return Scene([[main, misses]], _table(fits, printed), remarks, fits)


def _organics(own: list[Spectrum], scatter: float) -> Scene:
    fitted = _fitted(own, UNHEATED, scatter)
    fits = {"Fitted": fitted, "Masked": hydration.with_organics_masked(fitted)}
    printed = None if own else [hydration.printed(3, f"organics {name.lower()}") for name in fits]
    remarks = [
        f"{KEY} In the paper, masking takes the 2.95 µm band from 21 % to 14 %. A reconstruction is exactly a sum of "
        "EMG, so here it stays near 21 % within its error: the paper's shift comes from the measured spectrum."
    ]
    return Scene(graphs.side_by_side(fits), _table(fits, printed), [] if own else remarks, fits)


def _monte_carlo(own: list[Spectrum], name: str, band: int, count: int, scatter: float) -> Scene:
    plain = _fitted(own, name, scatter if name == "Hermione" else scatter / 10)
    result = plain.monte_carlo(count, convention="fwhm", correlated=bool(own), progress=False)
    index = min(band, len(result.bands)) - 1
    printed = hydration.printed(5, "full spectrum") if name == "Hermione" else hydration.printed(3, "organics fitted")
    sources = {
        "Covariance, one sd": plain.bands.iloc[index],
        f"{count} refits, FWHM of the spread": result.bands.iloc[index],
    }
    rows = [[label, *_cells(values, None)] for label, values in sources.items()]
    remarks = [(f"{result.refits.failed} refits failed and {result.refits.swapped} swapped bands.")]  # type: ignore[union-attr]
    if not own:
        theirs = printed.loc[str(index + 1)]
        rows.append(
            [
                "The paper, FWHM of the spread",
                *(plus_minus(theirs[column], theirs[f"{measure}_err"]) for column, measure in _COLUMNS.items()),
            ]
        )
        remarks.append(
            "Errors scale with the noise, which is ours to choose (Tagish Lake gets a tenth of the "
            "slider's), so they differ from the paper's."
        )
    histograms = graphs.histograms(result, index)[:3]
    return Scene(
        [[graphs.fit(result)], histograms],
        table_html([result.model.band_label(index), *_HEAD], rows),
        remarks,
        {"Monte Carlo": result},
    )


def _telluric(own: list[Spectrum], scatter: float) -> Scene:
    full = _fitted(own, "Hermione", scatter)
    fits = {
        "μ ≤ 2650 nm": hydration.from_the_ground(full, bounded=True),
        "μ free": hydration.from_the_ground(full, bounded=False),
    }
    variants = {
        "Full spectrum": "full spectrum",
        "μ ≤ 2650 nm": "telluric gap constrained",
        "μ free": "telluric gap free",
    }
    fits = {"Full spectrum": full} | fits
    fits = {name: result.monte_carlo(100, correlated=bool(own), progress=False) for name, result in fits.items()}
    rows = []
    for name, result in fits.items():
        rows.append([name])
        for i in range(min(2, len(result.bands))):
            rows[-1] += _cells(
                result.bands.iloc[i], None if own else hydration.printed(5, variants[name]).loc[str(i + 1)]
            )[:2]
    head = [f"Band {i + 1}: {text.lower()}" for i in range(min(2, len(full.bands))) for text in _HEAD[:2]]
    remarks = [fits["μ free"].verdict, "Errors are one standard deviation, from 100 refits."]
    if not own:
        remarks.append(
            f"{KEY} On the measured spectrum the free band settled on the first point left; here its minimum is at "
            f"{fits['μ free'].bands.position[0]:.0f} nm. Either way the data do not decide it."
        )
    return Scene(graphs.side_by_side(fits)[:1], table_html(["Fit", *head], rows), remarks, fits)
