"""What the usual headings of S-N tables and load spectra mean.

A heading is understood only if each of its words is, so "strain range" and "cycles to initiation" are not.
"""

import re
import unicodedata
from itertools import pairwise

from ..units import split_heading

_STRESS = "stress(?:es)?|sigma|sig|s|spannungs?|contrainte"
_FORCE = "force|kraft|moment|torque"
_LOAD = f"{_STRESS}|{_FORCE}|loads?|last|belastung"
_MEANINGS = {
    "range": "ranges?|rng|delta|schwingbreite|schwingweite|spanne|etendue|doubleamplitude|doppelamplitude|peaktopeak",
    "amplitude": "amplitudes?|ampl?|alternating|alt|ausschlag|halfrange|semirange",
    "max": "max|maximum|maximal|peak|upper|ober",
    "min": "min|minimum|minimal|valley|trough|lower|unter",
    "mean": "means?|average|avg|mittel|mittelwert|moyenne",
    "ratio": "ratio|r|rvalue|rratio|verhaltnis",
    "share": "share|fraction|relative|rel|normali[sz]ed|anteil",
    "cycles": (
        "n|nf|ni|n?cycles?|cyc|counts?|hits|occurr?ences?|repetitions?|life|lifetime|endurance|zyklen|haufigkeit|anzahl"
        "|(?:bruch)?(?:lastwechsel|(?:last|schwing)spiele?)(?:zahl)?|zyklenzahl|lebensdauer|ciclos"
    ),
    "reversals": "reversals|2nf?",
    "cumulative": "cum|cumulative|cumulated|exceedances?|exceedings?|summenhaufigkeit",
}
# These are symbols only after σ or S, as in σa. σn is the nominal stress.
_SUBSCRIPTS = {"a": "amplitude", "r": "range", "m": "mean", "o": "max", "n": "stress", "u": None}
_FILLER = re.compile(
    "nominal|nom|nenn|applied|net|gross|axial|bending|cyclic|fatigue|test|tested|level|value|bin|block|class"
    "|hot|spot|hotspot|structural|notch|local|hs|of|the|de|der|a|in|per|at|to|number|num|no|nb|nombre|total"
    "|i|pro|year|jahr|annual|month|week|day|hour|experimental|exp|observed|log|log10|lg"
)
_OF_A_LIFE = re.compile("failure|fail|fracture|rupture|f|bis|zum|bruch")
_LIFE = re.compile("2?nf|life|endurance|lebensdauer|bruch.*")
_IDENTIFIER = re.compile(
    r"case|name|label|block|level|step|id|no\.?|nr\.?|.*\b(specimen|series|probe|version)\b.*"
)
# Where a heading has a role and one of the more exact ones, that holds: a relative range is a range.
_MORE_EXACT = {"cycles": {"cumulative", "reversals"}, "max": {"share"}, "share": {"range", "amplitude"}}


def _words(name: str) -> list[str]:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.replace("∆", "Δ")).casefold()
    name = name.replace("δ", " delta ").replace("σ", " sigma ")
    name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    name = re.sub(r"(double)\W*(amplitude)|(half|semi)\W*(range)", r"\1\2\3\4", name)
    name = re.sub(r"peak\W*to\W*(peak|valley)", "peaktopeak", name)
    name = re.sub(r"\b2\W*(sigma|s)[\W_]*a\b", "doubleamplitude", name)
    qualifiers = "|".join(_MEANINGS[role] for role in ("range", "amplitude", "max", "min", "mean", "ratio"))
    words = []
    for word in re.findall(r"[^\W_]+", name):
        # Words that are written as one: Smax, dS, stressrange, Nennspannungsamplitude, Oberspannung.
        parts = re.fullmatch(rf"(?:nenn)?(d|{qualifiers})??({_LOAD})({qualifiers}|a|m|o)?", word)
        if parts and not _meaning(word):
            words += ["delta" if part == "d" else part for part in parts.groups() if part]
        else:
            words.append(word)
    return words


def _meaning(word: str) -> str | None:
    return next((role for role, words in _MEANINGS.items() if re.fullmatch(words, word)), None)


def load_role(heading: str) -> str | None:
    """What a heading means: a key of `_MEANINGS`, "stress" for a load that says no more, or None if unknown."""
    name = split_heading(heading)[0]
    words = _words(re.sub(r"(?i)^(?:k|m|kilo|mega)(?=cycles)|\b(?:thousand|million)s?\b", "", name))
    roles = {_role_of_word(word, previous) for previous, word in pairwise(["", *words])}
    roles -= {general for general, exact in _MORE_EXACT.items() if exact & roles}
    roles -= {"filler", "failure"} if roles & {"cycles", "reversals"} else {"filler"}
    roles = roles - {"stress"} or roles
    return roles.pop() if len(roles) == 1 and roles != {"failure"} else None


def _role_of_word(word: str, previous: str) -> str | None:
    if previous in ("s", "sigma", "sig") and word in _SUBSCRIPTS:
        return _SUBSCRIPTS[word]
    if re.fullmatch(_LOAD, word):
        return "stress"
    others = (("filler", _FILLER), ("failure", _OF_A_LIFE))
    return _meaning(word) or next((role for role, pattern in others if pattern.fullmatch(word)), None)


def is_identifier(heading: str) -> bool:
    """Whether a column names or numbers the rows."""
    return bool(_IDENTIFIER.fullmatch(heading.lower()))


def says_stress(name: str) -> bool:
    return any(re.fullmatch(_STRESS, word) for word in _words(name))


def says_force(name: str) -> bool:
    return any(re.fullmatch(_FORCE, word) for word in _words(name))


def says_life(name: str) -> bool:
    """Whether cycles are those that a part endures, rather than those that it is given."""
    return any(_OF_A_LIFE.fullmatch(word) or _LIFE.fullmatch(word) for word in _words(name))


def says_relative(name: str) -> bool:
    return any(_meaning(word) == "share" for word in _words(name))


def is_logarithm(name: str) -> bool:
    return bool({"log", "log10", "lg"} & set(_words(name)))


def multiple_in(name: str) -> float:
    """How many cycles one unit of the column stands for, as in "kcycles" or "millions of cycles"."""
    if re.search(r"(?i)^(k|kilo)cycles|\bthousand", name):
        return 1e3
    return 1e6 if re.search(r"(?i)^(m|mega)cycles|\bmillion", name) else 1.0
