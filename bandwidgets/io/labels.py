"""What headers and labels say: the unit of the axis, the quantity, and the part that a column plays."""

from __future__ import annotations

import re


def _words(pattern: str) -> re.Pattern[str]:
    """Whole words, where an underscore or a digit separates them too."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


_UNITS = {
    "cm-1": _words(r"cm\s*(?:\^|\*\*)?[({]?[-−–_]\s*1|cm⁻¹|1\s*/\s*cm|/cm|inverse centimet\w+|wave[ _]?numbers?"),
    "um": _words(r"[uµμ]m|microns?|micromet(?:er|re)s?"),
    "nm": _words(r"nm|nanomet(?:er|re)s?"),
    "angstrom": _words(r"å|[aå]ngstr(?:o|ö|oe)ms?|(?<=[(\[])(?:aa?|ang)(?=[)\]])"),
}
_FOREIGN = re.compile(r"[(\[]\s*(eV|[kMGT]?Hz|mm|cm|m|s|min|ppm)\s*[)\]]")
_QUANTITIES = {
    "absorbance": _words(r"absorbances?|absorbanz|extinction|^abs\.?$|^a$|log\s*\(?1/r"),
    "transmission": _words(r"transmi\w+|%\s?t|t\s?%|^t$"),
    "emissivity": _words(r"emissivit\w+|emittance"),
    "reflectance": _words(r"reflect\w+|refl|albedo|i/f|%\s?r|r\s?%|^r$"),
}
_PERCENT = re.compile(r"(?<![\d.])(?<!\d )(?:%|per ?cent|pct)", re.IGNORECASE)
_AXIS = _words(r"wave\w*|wellen\w+|longueur|lambda|λ|wl|wvl|wn|x[ _]?units?")
_ERROR = _words(r"errs?|errors?|unc\w*|sd|s\.d\.|std\w*|stdev|standard[ _]dev\w*|sigma|σ|sig|fehler|\+/?-|±")
_FLAG = _words(r"flags?|quality|qual|mask|bad|good|valid|n?counts?|nobs")
_EXTRA = _words(r"index|channel|band[ _]?(?:no|number)|fwhm|bandpass|bandwidth|snr")


def unit_in(text: str) -> str | None:
    """The axis unit that a label names. One that follows a number is a grain size or a range, and is passed over."""
    text = re.sub(r"\d\s*(?:[uµμn]m|microns?)", "", text)
    found = [(match.start(), unit) for unit, words in _UNITS.items() if (match := words.search(text))]
    return min(found)[1] if found else None


def foreign_unit_in(text: str) -> str | None:
    match = _FOREIGN.search(text)
    return match[1] if match else None


def quantity_in(text: str) -> str | None:
    return next((quantity for quantity, words in _QUANTITIES.items() if words.search(text.strip())), None)


def says_percent(text: str) -> bool:
    return bool(_PERCENT.search(text))


def is_axis(text: str) -> bool:
    return bool(_AXIS.search(text))


def is_error(text: str) -> bool:
    return bool(_ERROR.search(text))


def is_flag(text: str) -> bool:
    return bool(_FLAG.search(text))


def is_extra(text: str) -> bool:
    """A column about the instrument and not the sample."""
    return bool(_EXTRA.search(text))
