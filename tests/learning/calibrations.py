"""The calibrations, and their scatter on materials that they were not fitted to."""

import numpy as np

import bandwidgets as bw
from bandwidgets.rounding import significant
from bandwidgets.silicates import published
from bandwidgets.silicates.calibration import CALIBRATIONS, applicable, company
from bandwidgets.silicates.minerals import OLIVINE, groups
from tests.learning.samples import mafic, spectra, weights

RIDGE = 0.15  # for each feature; for each pair of them in a share, which has few materials to learn from
ONE_SD = 68.3  # percent


def quantile(values, weight):
    return significant(float(np.percentile(values, ONE_SD, weights=weight, method="inverted_cdf")), 2)


def regress(calibration, features, truth, weight):
    """Ridge regression, reweighted until it nearly minimises the absolute misses."""
    target = np.clip(truth, 3, 97) if calibration.share else truth
    target = np.log(target / (100 - target)) if calibration.share else target
    mean, spread = features.mean(axis=0), features.std(axis=0) + 1e-9
    design, trust = np.c_[np.ones(len(truth)), (features - mean) / spread], weight
    for _ in range(10):
        ridge = RIDGE * (len(mean) ** 2 if calibration.share else len(mean)) * np.diag([0.0] + [1.0] * len(mean))
        found = np.linalg.solve(design.T @ (design * trust[:, None]) + ridge, design.T @ (trust * target))
        miss = np.abs(target - design @ found)
        trust = weight / np.maximum(1, miss / (0.5 * np.median(miss) + 1e-9))
    slopes = found[1:] / spread
    return [significant(value, 7) for value in (found[0] - slopes @ mean, *slopes)]


def learn(table, models):
    """``models`` holds each sample's fitted model, by name."""
    table = mafic(table)
    table = table.assign(company=[company(groups(models[name])) for name in table.index])
    return {key: _one(key, table.dropna(subset=f"true {key}"), models) for key in CALIBRATIONS}


def _one(key, table, models):
    calibration, truth = CALIBRATIONS[key], table[f"true {key}"]
    case = np.array([applicable(groups(models[name])).get(key, "absent") for name in table.index])
    learned = {}
    if calibration.share:
        mixed = truth.between(5, 95)
        for limit, hidden in (("upper", truth), ("lower", 100 - truth)):
            missed = mixed & (case == limit)  # how much of a mineral was there when it was not found
            seen = [*hidden[missed], 25]
            learned[limit] = [
                significant(float(np.percentile(seen, ONE_SD)) / 2, 2),
                significant(float(np.percentile(seen, 90)), 2),
            ]
    table = table[case == ""]
    features = np.vstack([_features(calibration, models[name]) for name in table.index])
    truth = table[f"true {key}"].to_numpy()
    teaching = (truth >= 5) & (truth <= 95) if calibration.share else table.pure.notna().to_numpy()

    def fitted(rows):
        return regress(calibration, features[rows], truth[rows], weights(table[rows]))

    def shift(miss, rows):
        """What a pyroxene's chemistry is off by beside olivine. The pure samples cannot teach that."""
        if calibration.row not in ("Fs", "Wo") or rows.sum() < 8:
            return 0.0
        return -significant(
            float(np.percentile(miss[rows], 50, weights=weights(table[rows], 0.5), method="inverted_cdf")), 2
        )

    raw, miss = np.zeros((2, len(table)))
    materials = [(table.material == material).to_numpy() for material in table.material.unique()]
    for own in materials:
        raw[own] = calibration.value(fitted(teaching & ~own), features[own]) - truth[own]
    beside = np.array([OLIVINE in groups(models[name]) for name in table.index])
    for own in materials:
        miss[own] = np.abs(raw[own] + beside[own] * shift(raw, beside & ~own))
    if found := shift(raw, beside):
        learned["beside olivine"] = found
    kinds = {kind: (table.company == kind).to_numpy() for kind in ("alone", "mixed")}
    kinds = {kind: rows if rows.sum() >= 8 else np.full(len(rows), True) for kind, rows in kinds.items()}
    scatter = {kind: quantile(miss[rows], weights(table[rows], 0.5)) for kind, rows in kinds.items()}
    scatter["mixed"] = max(scatter.values())  # most of the mixtures are chondrites, which are too alike to judge by
    return learned | {"weights": fitted(teaching), "scatter": scatter}


def _features(calibration, model):
    return calibration.features(model.layout, model.layout.values[None], groups(model))


def published_scatter(table):
    """What each published formula misses by, on the samples of the kind that it is for."""
    table, found = table[table.span > 0.1], {}
    measured = {name: bw.band_parameters(spectra()[name]) for name in table.index}
    kinds = {
        "S(IV)": table.type.str.contains("Ordinary"),
        "S(I)": table.cpx + table.plagioclase < 5,
        published.BASALTIC: table.subtype.str.contains("HED"),
    }
    for zone, (_, formulas) in published.BY_ZONE.items():
        inside = table[kinds[zone] & np.array([measured[name].zone == zone for name in table.index])]
        b1, b2, ratio = np.array(
            [measured[name].table.value[["band1_centre", "band2_centre", "area_ratio"]] for name in inside.index]
        ).T
        misses = {
            row: (v - inside[f"true {row}"]).abs().dropna() for row, v in formulas(b1 / 1e3, b2 / 1e3, ratio).items()
        }
        found[zone] = {row: quantile(miss, weights(inside.loc[miss.index])) for row, miss in misses.items()}
    return found
