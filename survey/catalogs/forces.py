"""A row's non-gravitational terms, in the model of Marsden, Sekanina and Yeomans (1973).

The acceleration is g(r) times A1 away from the Sun, A2 across that line in the orbit's plane, and A3 along its pole.
g(r) = ALN (r/R0)^-NM (1 + (r/R0)^NN)^-NK, at the distance of DT days before. The symbols are JPL's.
"""

from kernels.constants import AU_KM, DAY_S
from survey.catalogs.rows import Cells, values_of

TERMS = {
    "a1": "a1_au_day2",
    "a2": "a2_au_day2",
    "a3": "a3_au_day2",
    "dt": "delay_days",
    "aln": "alpha",
    "r0": "r0_au",
    "nm": "m",
    "nn": "n",
    "nk": "k",
}
ACCELERATIONS = ("a1", "a2", "a3", "amrat")  # the last is the ratio of area to mass, in m²/kg
SYMBOLS = (*TERMS, "amrat")
WATER_ICE = {"aln": 0.1112620426, "r0": 2.808, "nm": 2.15, "nn": 5.093, "nk": 4.6142}
INVERSE_SQUARE = WATER_ICE | {"aln": 1.0, "r0": 1.0, "nm": 2.0, "nk": 0.0}
NO_FORCE = {TERMS[symbol]: value for symbol, value in (dict.fromkeys(TERMS, 0.0) | INVERSE_SQUARE).items()}
UNREAD_MODEL = "its non-gravitational terms are of a model that is not read, and are left out"
# OrbFit, which NEODyS, ESA and the MPC fit orbits with, gives these two in m²/t and in 1e-10 au/day².
ORBFIT_UNITS = {"amrat": 1e-3, "a2": 1e-10}
# The acceleration of 1 m²/kg by the 1361 W/m² of sunlight at 1 au.
_SUNLIGHT_AU_DAY2 = 1361.0 / 299792458.0 * DAY_S**2 / (1e3 * AU_KM)


def terms_of(cells: Cells, *, is_comet: bool) -> dict[str, float]:
    """All the terms, or none if there is no force. A row with no g(r) gets that of its kind of body."""
    given = values_of(cells, SYMBOLS)
    area_to_mass = given.pop("amrat", 0.0)
    terms = dict.fromkeys(TERMS, 0.0) | (WATER_ICE if is_comet else INVERSE_SQUARE) | given
    if not (terms["a1"] or terms["a2"] or terms["a3"]):
        if not area_to_mass:
            return {}
        terms |= INVERSE_SQUARE | {"dt": 0.0}
    if all(terms[symbol] == INVERSE_SQUARE[symbol] for symbol in ("aln", "r0", "nm", "nk")):
        terms["a1"] += _SUNLIGHT_AU_DAY2 * area_to_mass
    return {TERMS[symbol]: value for symbol, value in terms.items()}
