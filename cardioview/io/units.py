"""Units of voltage, however they are spelled."""

_MILLIVOLTS = {"V": 1000.0, "mV": 1.0, "µV": 1e-3, "nV": 1e-6}
_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "V": "v volt volts",
        "mV": "mv millivolt millivolts мв",
        # Case folding turns the micro sign into mu; the last two are a micro sign badly decoded.
        "µV": "uv μv mcv microvolt microvolts mikrovolt мкв âμv \ufffdv",
        "nV": "nv nanovolt nanovolts",
    }.items()
    for spelling in spellings.split()
}


def voltage_unit(text: str) -> str | None:
    """``V``, ``mV``, ``µV`` or ``nV``, or None if the text is not a unit of voltage."""
    return _SPELLINGS.get(text.strip(" \t()[]").casefold())


def millivolts_per(text: str) -> float | None:
    """The millivolts in one of this unit, or None if it is not a unit of voltage."""
    unit = voltage_unit(text)
    return _MILLIVOLTS[unit] if unit else None
