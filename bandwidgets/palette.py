"""One set of colours for plots, sliders, tables and figures."""

# Okabe and Ito's colour-blind-safe set, with its yellow darkened to show on white, then two of Paul Tol's.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#B8A800", "#8877DD", "#AA4499")
GREY = "#8A8F98"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]
