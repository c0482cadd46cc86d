"""The recipe "pyroxene": the bands of Sunshine et al. (1990), at fixed sites."""

from bandwidgets.recipes.sites import CHARGE_TRANSFER, AtSites, Site


class Pyroxene(AtSites):
    """Seven MGM bands, for an iron-poor orthopyroxene, a clinopyroxene, or a mixture of the two."""

    name, title = "pyroxene", "Pyroxenes (MGM)"
    sites = (
        CHARGE_TRANSFER,
        Site("Fe²⁺–Fe³⁺, Cr³⁺", 650, 150, 20, 30),
        Site("orthopyroxene 1 µm", 910, 190, 12),
        Site("clinopyroxene 1 µm", 1020, 190, 20),
        Site("Fe²⁺ in M1", 1180, 280, 20),
        Site("orthopyroxene 2 µm", 1830, 540, 50, 50),
        Site("clinopyroxene 2 µm", 2280, 560, 50, 50),
    )
