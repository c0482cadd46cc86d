"""The work of ``bandwidgets fit``: read the files, fit them on every core, then write and print."""

from __future__ import annotations

import argparse
import json
import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from itertools import repeat
from pathlib import Path
from typing import Any

from bandwidgets.cli_output import as_entry, as_text
from bandwidgets.errors import InputError
from bandwidgets.export.files import FIGURES, TABLES, load_one, write
from bandwidgets.fitting.progress import cores
from bandwidgets.fitting.selection import Selection
from bandwidgets.io.interpret import Options
from bandwidgets.io.opening import Unread, scan
from bandwidgets.recipes.default import default_recipe
from bandwidgets.results.look import Look
from bandwidgets.series import Series, fit_series
from bandwidgets.series.quantities import measure_ahead
from bandwidgets.silicates.parameters import checked_temperature
from bandwidgets.spectrum import Spectrum

_SPECTRA_A_JOB = 8  # the fewest that repay starting a process
_MOST_JOBS = 60  # Windows allows no more


def run(options: argparse.Namespace) -> int:
    """Gives the command's exit status."""
    options.band_parameters |= checked_temperature(options.temperature) is not None
    out = Path(options.out).expanduser() if options.out else None
    if out and (out.suffix.lower()[1:] not in (*TABLES, *FIGURES, "py", "json") or not out.parent.is_dir()):
        raise InputError(
            f"{out}: give a name in an existing folder that ends in .csv, .xlsx, .tex, .svg, .pdf, .png, .py or .json."
        )
    request = _request(options)
    found = _read(options, out)
    with _pool(options.jobs, len(found)) as pool:
        series = _fit_all(found, request, options, pool)
        results = [result for result in series.results if result]
        reasons = [reason for reason in series.reasons if reason]
        if not results:
            raise InputError(f"{reasons[0]} {len(reasons) - 1} more failed too." if reasons[1:] else reasons[0])
        if out:
            _write(series, out, options, pool)
        each = pool.map if pool else map  # the reports take a quarter of the time, so they are spread too
        if options.json:
            entries = each(as_entry, series.names, series.results, series.reasons, repeat(options))
            print(json.dumps(list(entries), indent=1))
        elif out:
            print("\n".join(f"{result.spectrum.label}: {result.verdict}" for result in results), file=sys.stderr)
        else:
            print("\n\n".join(each(as_text, results, repeat(options))))
    if not (options.recipe or options.model) and any(one.recipe == "3um" and one.warnings for one in results):
        print("Without --recipe, data that reach the 3 µm band get 3um. Try --recipe auto.", file=sys.stderr)
    for reason in reasons:
        print(f"bandwidgets: {reason}", file=sys.stderr)
    return 1 if reasons else 0


def _pool(jobs: int | None, spectra: int) -> AbstractContextManager[Executor | None]:
    """Processes for the fits; or None, where there are too few spectra to repay starting them."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}, but must be 1 or more.")
    jobs = min(jobs, spectra) if jobs else min(cores(), spectra // _SPECTRA_A_JOB)
    return ProcessPoolExecutor(min(jobs, _MOST_JOBS)) if jobs > 1 else nullcontext()


def _request(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of ``fit_series``, from the flags and from the saved fit that ``--model`` names."""
    request = {"model": options.recipe, "bands": options.bands, "window": options.window, "mask": options.mask}
    if options.model:
        saved = load_one(options.model)
        request |= {"model": saved.model, "window": options.window or saved.window, "misfit": saved.misfit}
        request["mask"] = [*saved.mask, *options.mask]
    same_bands = options.series or bool(options.share)
    return request | {"quantity": options.varies, "shared": options.share, "same_bands": same_bands}


def _read(options: argparse.Namespace, out: Path | None) -> list[Spectrum | Unread]:
    found = list(
        scan(options.files, Options(options.unit, options.column, options.quantity, options.percent, options.roles))
    )
    if options.join:
        found = [item.joined() if isinstance(item, Spectrum) else item for item in found]
    if out:
        if any(isinstance(item, Spectrum) and (item.source or {}).get("path") == str(out.resolve()) for item in found):
            raise InputError(f"{out}: that is one of the spectra to be fitted; write to another name.")
        found = [item for item in found if item.name != out.name] or found  # the table of an earlier run
    return found


def _fit_all(
    found: list[Spectrum | Unread], request: dict[str, Any], options: argparse.Namespace, pool: Executor | None
) -> Series:
    if not request["model"]:
        request = request | {"model": default_recipe(found, Selection(options.window))}
    series = fit_series(found, **request, executor=pool)
    if options.monte_carlo is None:
        return series
    return series.monte_carlo(options.monte_carlo, options.seed, convention=options.convention)


def _write(series: Series, out: Path, options: argparse.Namespace, pool: Executor | None) -> None:
    if pool:
        measure_ahead(series.results, options.temperature, options.band_parameters, pool)
    look = Look(
        temperature=options.temperature, plot=options.plot, log=options.log, band_parameters=options.band_parameters
    )
    lone = series.results[0] if len(series.results) == 1 else None
    write(lone or series, out, options.part, look)
