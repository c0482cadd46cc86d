"""The recipe "olivine": the bands of Sunshine et al. (1990), at fixed sites."""

from bandwidgets.recipes.sites import CHARGE_TRANSFER, AtSites, Site
from bandwidgets.silicates.minerals import OLIVINE


class Olivine(AtSites):
    """Six MGM bands, for a forsteritic olivine."""

    name, title = "olivine", "Olivine (MGM)"
    minerals = (OLIVINE,)
    sites = (
        CHARGE_TRANSFER,
        Site("Fe²⁺ spin-forbidden", 480, 80, 20),
        Site("Fe²⁺–Fe³⁺, Cr³⁺", 630, 120, 20),
        Site("olivine M1, short", 850, 230, 20),
        Site("olivine M2", 1040, 180, 20),
        Site("olivine M1, long", 1220, 420, 20),
    )
