"""The units that stand in the headings of columns, and their sizes in mm, MPa and degrees."""

import math
import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    quantity: str
    size: float
    """The size of this unit in mm, MPa or degrees. It is NaN for a quantity that is never converted."""


def _named(quantity: str, sizes: dict[str, float]) -> dict[str, Unit]:
    return {name: Unit(quantity, size) for names, size in sizes.items() for name in names.split()}


_PSI = 4.4482216152605 / 25.4**2
# The names are as `_plain` writes them.
_UNITS = {
    **_named("length", {"mm мм millimeter millimetre": 1, "cm centimeter centimetre": 10, "dm": 100}),
    **_named("length", {"m meter metre": 1000, "um μm мкм micron micrometer micrometre": 1e-3, "nm": 1e-6}),
    **_named("length", {'in inch inches " zoll': 25.4, "ft feet": 304.8, "mil thou": 0.0254}),
    **_named(
        "stress", {"mpa мпа n/mm2 nmm-2 nmm2 mn/m2 megapascal": 1, "gpa kn/mm2": 1000, "kn/cm2 dan/mm2": 10}
    ),
    **_named("stress", {"pa n/m2 pascal": 1e-6, "kpa kn/m2": 1e-3, "kgf/mm2 kg/mm2 kp/mm2": 9.80665}),
    **_named("stress", {"psi lbf/in2 lb/in2": _PSI, "ksi kpsi kip/in2": 1000 * _PSI, "msi": 1e6 * _PSI}),
    **_named(
        "angle", {"deg degree degrees ° o grad": 1, "rad radian": 180 / math.pi, "mrad": 0.18 / math.pi}
    ),
    **_named("number", {"- – -- 1 / none unitless dimensionless": 1}),
    **_named("share", {"% percent pct prozent": 0.01}),
    **_named("stress intensity", {"mpa√m mpasqrtm mpam0.5 mpam1/2": 1}),
    **_named("force", {"n kn mn dan lbf lb lbs kip kgf kg newton": math.nan}),
    **_named("moment", {"knm nmm knmm mnm n-m kn-m": math.nan}),
    **_named("pressure", {"bar mbar barg psig": math.nan}),
    **_named("strain", {"με μe ue μm/m um/m mm/m mm/mm m/m microstrain ustrain μstrain ‰": math.nan}),
    **_named("time", {"s sec second ms μs us min minute h hr hour ts": math.nan}),
    **_named("reading", {"v mv mv/v volt ma g m/s m/s2 hz rpm w kw °c px pixel rn": math.nan}),
}
_RESULTANTS = {"dan": 10, "kn": 1e3, "nm": 1e3, "knmm": 1e3, "mn": 1e6, "knm": 1e6, "mnm": 1e9}
_RESULTANTS |= {"lbf": 4.44822, "lb": 4.44822, "lbs": 4.44822, "kip": 4448.22, "kgf": 9.80665, "kg": 9.80665}
_MULTIPLES: dict[str, float] = dict.fromkeys(("k", "kilo", "thousand", "tsd"), 1e3)
_MULTIPLES |= dict.fromkeys(("m", "mega", "million", "mio"), 1e6)
UNIT_LABEL = re.compile(r"(units?|einheit(en)?|unités?):?", re.IGNORECASE)
_CYCLES = r"(?:of)?(?:cycles?|cyc|lastwechsel|zyklen|lw)"
_BRACKETS = re.compile(r"\(([^()]*(?:\([^()]*\)[^()]*)?)\)|\[([^\[\]]*)\]|\{([^{}]*)\}")
# After a space or an underscore, these are more often a symbol or a word than a unit, as in "Cycles N" or "S_min".
# Each is taken as a unit only after the names that its pattern matches.
_DOUBTFUL_ENDINGS = {
    "m": r"[xyz]|.*(height|distance|position|length|thickness|width|depth|radius|leg|eccentricity)",
    "in": r"[xyz]|.*(height|distance|position|length|thickness|width|depth|radius|leg|eccentricity)",
    "n": r"f|.*(force|load|kraft|last)",
    "s": r"t|.*(time|zeit)",
    "min": r"t|.*(time|zeit)",
}


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-").removeprefix("in ")
    return re.sub(r"[\s^*·()\[\]]|\.(?!\d)", "", text)


def find_unit(text: str) -> Unit | None:
    """The unit that a text names, or None if it is not known as one."""
    plain = _plain(text)
    if text.strip("()[] ") in ("Nm", "N m", "N·m", "N.m"):  # in lower case it is a nanometre
        return Unit("moment", math.nan)
    if unit := _UNITS.get(plain) or (_UNITS.get(plain[:-1]) if len(plain) > 3 and plain[-1] == "s" else None):
        return unit
    scaled = re.fullmatch(r"[x×]?10([1-9])([a-z].*)", plain)  # such as 10³ psi
    if scaled and (unit := _UNITS.get(scaled[2])):
        return Unit(unit.quantity, unit.size * 10 ** int(scaled[1]))
    return _multiple(plain)


def _multiple(plain: str) -> Unit | None:
    """A unit such as "10^6", "thousands" or "kcycles", as `_plain` writes it."""
    multiple = re.sub(_CYCLES + "$", "", plain)
    if plain and not multiple:
        return Unit("cycles", 1)
    quantity = "cycles" if multiple != plain else "multiple"
    if power := re.fullmatch(r"[x×]?(?:10|1?e\+?0?)([1-9])", multiple):
        return Unit(quantity, 10 ** int(power[1]))
    if zeros := re.fullmatch(r"[x×]?1((?:[,.']?000)+)s?", multiple):
        return Unit(quantity, 10 ** zeros[1].count("0"))
    size = _MULTIPLES.get(multiple.removesuffix("s"))
    return Unit(quantity, size) if size and (quantity == "cycles" or len(multiple) > 1) else None


def in_newtons(text: str) -> float:
    """The size of a unit of force in N, or of a moment in N mm. It is 0 for any other text."""
    return _RESULTANTS.get(_plain(text).replace("-", ""), 0.0) if find_unit(text) else 0.0


def split_heading(heading: str) -> tuple[str, str]:
    """A column's name and its unit, from "Stress (MPa)", "stress [ksi]", "x / mm", "x in mm" or "leg_mm".

    Brackets that hold no known unit stay in the name, as in "Stress (amplitude)".
    """
    for bracket in reversed(list(_BRACKETS.finditer(heading))):
        inside = bracket[0][1:-1].strip()
        name = f"{heading[: bracket.start()]} {heading[bracket.end() :]}".strip(" _")
        # "(min)" is a least value, unless it follows a time.
        if find_unit(inside) and (inside.lower() != "min" or _may_end(name, "min")):
            return name, inside
        words, comma, last = inside.rpartition(",")
        if comma and find_unit(last):
            return f"{name} {words}", last.strip()
    for joint in re.finditer(r" in | ?[/,] ?|[ _]", heading):
        name, ending = heading[: joint.start()].strip(), heading[joint.end() :].strip()
        if name and _ends_in_unit(name, joint[0], ending):
            return name, ending
    return heading, ""


def _may_end(name: str, ending: str) -> bool:
    return bool(re.fullmatch(_DOUBTFUL_ENDINGS[ending], name.lower()))


def _ends_in_unit(name: str, joint: str, ending: str) -> bool:
    """Whether the `ending` of a heading, which follows `name` and `joint` without brackets, is its unit."""
    is_in_brackets = re.search(r"[(\[][^)\]]*$", name)  # there the ending is only a part of the unit
    if is_in_brackets or not (unit := find_unit(ending)) or unit == Unit("cycles", 1):
        return False
    if unit.quantity == "multiple" and ending.isdigit() and "/" not in joint:
        return False  # "channel 103" is no power of ten
    is_rate = unit.quantity == "time" or ending.lower() == "hz"
    if is_rate and joint == " " and re.search(r"(?:^|[ :=])[\d.,]+$", name):
        return False  # "Sampled at 100 Hz" is a title, unlike "Gauge 3 ksi"
    if ending.lower() in _DOUBTFUL_ENDINGS:
        return _may_end(name, ending.lower())
    return len(ending) > 1 or ending in "%°"


def unknown_unit(name: str) -> str:
    """What stands in the last brackets of a name from which `split_heading` has taken the known units."""
    brackets = list(_BRACKETS.finditer(name))
    return brackets[-1][0][1:-1].strip() if brackets else ""


def is_unit_row(cells: list[str]) -> bool:
    """Whether a row holds the units of the names above it."""
    filled = [cell for cell in cells if cell]
    if filled and UNIT_LABEL.fullmatch(filled[0]):
        return len(filled) > 1
    units = [cell for cell in filled if _BRACKETS.fullmatch(cell) or (find_unit(cell) and not cell.isdigit())]
    return bool(units) and 2 * len(units) >= len(filled) + (len(filled) == 2)
