"""From a spectrum to a starting model.

Each recipe has a file, and owns its profile, its bounds and its search.
"""

from typing import Any

from bandwidgets.errors import require_choice
from bandwidgets.recipes.auto import Auto
from bandwidgets.recipes.band1 import BandOne
from bandwidgets.recipes.features import Features
from bandwidgets.recipes.recipe import Recipe
from bandwidgets.recipes.silicates import Silicates
from bandwidgets.recipes.sites import Olivine, Pyroxene
from bandwidgets.recipes.water import Water

RECIPES: dict[str, Recipe] = {
    recipe.name: recipe
    for recipe in (Auto(), Features(), Silicates(), Water(), BandOne(), Pyroxene(), Olivine())
}

__all__ = ["RECIPES", "Recipe", "resolve"]


def resolve(recipe: Any) -> Recipe:
    """The recipe itself, or the one of that name."""
    if isinstance(recipe, Recipe):
        return recipe
    require_choice("Give a bw.Model or a recipe: the recipe", recipe, RECIPES)
    return RECIPES[recipe]
