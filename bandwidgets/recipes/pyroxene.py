"""The recipe "pyroxene": the bands of Sunshine et al. (1990), at fixed sites."""

from bandwidgets.model import Model
from bandwidgets.model.ego import SATURATED_ABOVE
from bandwidgets.recipes.sites import CHARGE_TRANSFER, AtSites, Site
from bandwidgets.results.origin import Fault, wrong_recipe
from bandwidgets.silicates.minerals import HIGH_CA, LOW_CA, groups

# Beyond this, as under saturation, the orthopyroxene's site loses its band, and a clinopyroxene makes up the rest.
_IRON_RICH = 928.0  # nm, the centre of band I


class Pyroxene(AtSites):
    """Seven MGM bands, for an iron-poor orthopyroxene, a clinopyroxene, or a mixture of the two."""

    name, title = "pyroxene", "Pyroxenes (MGM)"
    minerals = (LOW_CA, HIGH_CA)
    sites = (
        CHARGE_TRANSFER,
        Site("Fe²⁺–Fe³⁺, Cr³⁺", 650, 150, 20, 30),
        Site("orthopyroxene 1 µm", 910, 190, 12),
        Site("clinopyroxene 1 µm", 1020, 190, 20),
        Site("Fe²⁺ in M1", 1180, 280, 20),
        Site("orthopyroxene 2 µm", 1830, 540, 50, 50),
        Site("clinopyroxene 2 µm", 2280, 560, 50, 50),
    )

    def _too_many(self, found: Model) -> tuple[Fault, ...]:
        if list(groups(found)) != [LOW_CA]:
            return ()
        _, centre, _, t, _ = found.bands[0].values
        if centre < _IRON_RICH and t < SATURATED_ABOVE:
            return ()
        kind = "iron-rich" if centre >= _IRON_RICH else "saturated"
        return (wrong_recipe(f"One {kind} low-Ca pyroxene explains the data, without clinopyroxene", "silicates"),)
