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
    "S355": {
        "youngs_modulus": Constant(197_410.0, _HARTLOPER),
        "poisson_ratio": _STEEL_RATIO,
        "yield_strength": Constant(355.0, "assumed: the grade's nominal value"),
        "yield_stress": Constant(338.8, _HARTLOPER),
        "backstresses": Constant([[26_242.0, 199.04], [2445.3, 11.66]], _HARTLOPER),
        "voce": Constant([[134.34, 14.71], [-133.75, 229.25]], _HARTLOPER),
    },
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
