"""Named steels. Every constant carries its source, or says that it is assumed."""

from typing import Any, NamedTuple


class Constant(NamedTuple):
    value: Any
    source: str

    @property
    def is_assumed(self) -> bool:
        return self.source.startswith("assumed")


_YOUSSEF = "Youssef and Nasr 2022, Table 1"
_SOLIGO = "Soligo et al. 2024, Table 1"
_HARTLOPER = "Hartloper et al., doi 10.1061/(ASCE)ST.1943-541X.0002964, for S355J2+N"
_MIRANDA = "Miranda and Oliveira Júnior 2023, Table 2"
_CONSTANTINEAU = "Constantineau et al. 2025, Table S.1, at R = 0.1 and 2e6 cycles"
_STEEL_MODULUS = Constant(206_000.0, "assumed: usual for steel")
_STEEL_RATIO = Constant(0.3, "assumed: usual for steel")
_STEEL_EXPONENT = Constant(0.15, "assumed: the uniform material law's value for steels")

_EUROCODE = "EN 1993-1-1, from a secondary source"
_ORDINARY = f"assumed: the grade's least, up to 40 mm, in Table 3.1 of {_EUROCODE}"
_QUENCHED = "assumed: the grade's least, up to 50 mm, in EN 10025-6, not checked against the standard"


def _grade(yield_strength: float, tensile_strength: float, source: str) -> dict[str, Constant]:
    """A structural steel of which only the standard's values are known."""
    return {
        "youngs_modulus": Constant(210_000.0, _EUROCODE),
        "poisson_ratio": Constant(0.3, _EUROCODE),
        "yield_strength": Constant(yield_strength, source),
        "tensile_strength": Constant(tensile_strength, source),
        "cyclic_strength": Constant(
            round(1.65 * tensile_strength, 1), "assumed: 1.65 times the grade's tensile strength"
        ),
        "cyclic_exponent": _STEEL_EXPONENT,
    }


MATERIALS: dict[str, dict[str, Constant]] = {
    "C35": {
        "youngs_modulus": Constant(212_000.0, _YOUSSEF),
        "poisson_ratio": Constant(0.3, _YOUSSEF),
        "cyclic_strength": Constant(997.0, f"assumed: through 278 MPa at 0.02 % plastic strain ({_YOUSSEF})"),
        "cyclic_exponent": _STEEL_EXPONENT,
        "yield_strength": Constant(353.0, _YOUSSEF),
        "tensile_strength": Constant(582.0, _YOUSSEF),
        "fatigue_limit_tension": Constant(236.0, _YOUSSEF),
        "fatigue_limit_torsion": Constant(169.0, _YOUSSEF),
    },
    "AH36": {
        "youngs_modulus": Constant(206_000.0, _SOLIGO),
        "poisson_ratio": Constant(0.3, _SOLIGO),
        "yield_strength": Constant(423.0, _SOLIGO),
        "tensile_strength": Constant(546.0, _SOLIGO),
        "cyclic_strength": Constant(
            901.0, f"assumed: 1.65 times the tensile strength of 546 MPa ({_SOLIGO})"
        ),
        "cyclic_exponent": _STEEL_EXPONENT,
    },
    "S235": _grade(235.0, 360.0, _ORDINARY),
    "S275": _grade(275.0, 430.0, _ORDINARY),
    "S355": _grade(355.0, 490.0, _ORDINARY)
    | {
        "youngs_modulus": Constant(197_410.0, _HARTLOPER),
        "yield_stress": Constant(338.8, _HARTLOPER),
        "backstresses": Constant([[26_242.0, 199.04], [2445.3, 11.66]], _HARTLOPER),
        "voce": Constant([[134.34, 14.71], [-133.75, 229.25]], _HARTLOPER),
    },
    "S420": _grade(420.0, 520.0, _ORDINARY),
    "S460": _grade(460.0, 540.0, _ORDINARY),
    "S500": _grade(500.0, 590.0, _QUENCHED),
    "S550": _grade(550.0, 640.0, _QUENCHED),
    "S620": _grade(620.0, 700.0, _QUENCHED),
    "S690": _grade(690.0, 770.0, _QUENCHED),
    "S890": _grade(890.0, 940.0, _QUENCHED),
    "S960": _grade(960.0, 980.0, _QUENCHED),
    "350W": {
        "youngs_modulus": _STEEL_MODULUS,
        "poisson_ratio": _STEEL_RATIO,
        "cyclic_strength": Constant(812.0, _MIRANDA),
        "cyclic_exponent": Constant(0.108, _MIRANDA),
        "yield_strength": Constant(396.0, "assumed: the paper scatters it, but does not give it"),
        "tensile_strength": Constant(574.0, "assumed: the paper scatters it, but does not give it"),
        "paris_ln_c": Constant(-27.5, f"{_MIRANDA}, which leaves out the sign; in mm and MPa√mm"),
        "paris_exponent": Constant(3.0, _MIRANDA),
        "fatigue_range": Constant(574.0, "assumed: an amplitude of half the tensile strength"),
        "threshold_mpa_sqrt_m": Constant(1.897, f"{_MIRANDA}: 60 MPa√mm, of the effective range"),
    },
    "410NiMo": {
        "youngs_modulus": _STEEL_MODULUS,
        "poisson_ratio": _STEEL_RATIO,
        "cyclic_strength": Constant(1320.0, "assumed: 1.65 times an assumed tensile strength of 800 MPa"),
        "cyclic_exponent": _STEEL_EXPONENT,
        "fatigue_range": Constant(520.0, _CONSTANTINEAU),
        "threshold_mpa_sqrt_m": Constant(5.16, _CONSTANTINEAU),
    },
}
