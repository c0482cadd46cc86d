"""Learning from some samples, and fitting the others with what was learned."""

from concurrent.futures import ProcessPoolExecutor
from types import SimpleNamespace

import bandwidgets as bw
from bandwidgets.recipes.silicates import Silicates
from bandwidgets.silicates.amounts import as_table
from bandwidgets.silicates.composition import composition
from tests.learning import calibrations, priors
from tests.learning.samples import FOLDS, mafic, samples, spectra


def _model(name, learned):
    return bw.fit(spectra()[name], Silicates(learned=learned)).model


def learn(table):
    learned = {"minerals": priors.learn(table)}
    names = list(mafic(table).index)
    with ProcessPoolExecutor() as pool:
        models = dict(zip(names, pool.map(_model, names, [learned] * len(names), chunksize=10)))
    return learned | {"calibrations": calibrations.learn(table, models)}


def by_fold():
    """For each fold, what the other folds teach."""
    return [learn(samples()[samples().fold != fold]) for fold in range(FOLDS)]


def unseen(name, folds):
    """The minerals and composition of a sample, by numbers that no sample of its material has touched."""
    learned = folds[samples().fold[name]]
    result = bw.fit(spectra()[name], Silicates(learned=learned))
    amounts = composition(result.model, result.solved.noise_errors, learned)
    return SimpleNamespace(minerals=result.minerals, composition=as_table(amounts))
