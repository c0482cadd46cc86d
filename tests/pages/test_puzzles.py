"""The tab "Try it" cannot be solved without looking, and a class can share a puzzle."""

import itertools

import numpy as np
import pytest

import bandwidgets as bw
from tests.pages.test_pages import LESSONS, printed_answers


def try_it(name):
    page = getattr(bw.pages, name)()
    page.tabs.selector.value = "Try it"
    return page.tabs.current


def data(pane):
    return [list(trace.y) for trace in pane.graphs[0][0].traces]


def scorer(pane):
    """The score of this puzzle, as a function of the shares of the sliders' tracks."""
    controls, draw = pane.tab.main, pane.tab.draw

    def score(shares):
        values = {
            name: one.min + share * (one.max - one.min)
            for (name, one), share in zip(controls.items(), shares)
        }
        return draw(**values).score

    return score


@pytest.mark.parametrize("name", LESSONS)
def test_no_fixed_place_of_the_sliders_solves_more_than_two_puzzles_in_twenty(name):
    """The places that are tried: each puzzle's own answer, midway between any two, and all sliders
    level.
    """
    pane, scorers, answers = try_it(name), [], []
    for number in range(1, 21):
        pane.puzzle.value = number
        pane.details.set_open(True)
        scorers.append(scorer(pane))
        values = zip(pane.tab.main.values(), printed_answers(pane), strict=True)
        answers.append(np.array([(value - one.min) / (one.max - one.min) for one, value in values]))
        assert scorers[-1](answers[-1]) >= 90
    pairs = sorted(
        itertools.combinations(answers, 2), key=lambda pair: np.abs(pair[0] - pair[1]).max()
    )
    level = [np.full(len(answers[0]), share) for share in np.arange(0.125, 1, 0.125)]
    for place in [*answers, *(np.mean(pair, axis=0) for pair in pairs[:10]), *level]:
        assert sum(score(place) >= 90 for score in scorers) <= 2


@pytest.mark.parametrize("name", LESSONS)
def test_a_new_puzzle_differs_and_its_number_repeats_it(name):
    mine, yours = try_it(name), try_it(name)
    first = data(mine)
    mine.new_puzzle.click()
    assert data(mine) != first
    yours.puzzle.value = mine.puzzle.value
    assert data(yours) == data(mine)


def test_the_answer_of_a_mixture_gives_its_proportions():
    pane = try_it("mixtures")
    pane.details.set_open(True)
    assert "% clinopyroxene" in pane.details_text.value
