"""Building blocks for the tables of a study file."""

import re
import unicodedata
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from .textfile import printable

# Gmsh's geometry kernel merges points closer than 1e-7, so features stay well above that.
SMALLEST_LENGTH = 0.001
LARGEST_LENGTH = 100_000.0
LARGEST_STRESS = 3000.0
"""The highest nominal stress of any metal part, in MPa. A reading of a file that gives more is wrong."""
MOST_UNKNOWNS = 1_500_000
_NAME_MARKS = "_-–+.,()#&'=@%°"


class StudyTable(BaseModel):
    """The base of every table of a study. Subclass it for the settings of a method of your own, in mm and MPa.

    It is a frozen pydantic model. It refuses unknown keys, NaN, and text or booleans in place of numbers.

    Example:
        >>> class Depth(StudyTable):
        ...     depth: float = 1.0
        >>> Depth(depth=2).depth
        2.0
    """

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


def _zero_or_meshable(radius: float) -> float:
    if 0 < radius < SMALLEST_LENGTH:
        raise ValueError(f"should be 0 (sharp) or at least {SMALLEST_LENGTH} mm")
    return radius


def _lower_case(word: Any) -> Any:
    return word.strip().lower() if isinstance(word, str) else word


def _as_list(words: Any) -> Any:
    """Splits a list that is given as one text, as `--set` and case tables give it."""
    return words.strip("[] ").replace(",", " ").split() if isinstance(words, str) else words


def _as_text(name: Any) -> Any:
    return f"{name:g}" if type(name) in (int, float) else name


def _safe_as_a_name(name: str) -> str:
    """Names also go into file names, plots and spreadsheets, where other characters have a meaning."""
    name = unicodedata.normalize("NFC", name).strip()
    if not re.fullmatch(rf"\w[\w {re.escape(_NAME_MARKS)}]{{0,59}}", name):
        raise ValueError(
            "should start with a letter or a digit, and have at most 60 characters: "
            f"letters, digits, spaces and any of {' '.join(_NAME_MARKS)}"
        )
    return name


SiteName = Annotated[str, BeforeValidator(_as_text), AfterValidator(_safe_as_a_name)]
"""The name that a user gives to a weld or a site."""
Name = Annotated[str, BeforeValidator(_as_text)]
"""The name of a step or a set, which may be written as a number."""
WORDS = BeforeValidator(_as_list)
ANY_CASE = BeforeValidator(_lower_case)
Length = Annotated[float, Field(ge=SMALLEST_LENGTH, le=LARGEST_LENGTH)]
Strength = Annotated[float, Field(ge=1, le=20_000)]
MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4, "inch": 25.4, "inches": 25.4}
Units = Annotated[Literal["mm", "cm", "m", "um", "in", "inch", "inches"], ANY_CASE]
Radius = Annotated[float, Field(ge=0, le=LARGEST_LENGTH), AfterValidator(_zero_or_meshable)]


def _number_or_name(detail: Any) -> float | str:
    if isinstance(detail, str) and detail.strip():
        return detail.strip().upper()
    if isinstance(detail, int | float) and 5 <= detail <= 1000:
        return float(detail)
    raise ValueError(
        'should be a range in MPa at two million cycles, such as 71, or the name of a class, such as "F1"'
    )


DetailClass = Annotated[float | str, PlainValidator(_number_or_name)]
"""A class of a design code: its range in MPa at two million cycles, or its name."""


def show(value: Any) -> str:
    """Writes a value as a study file would, but without quotes."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return "[" + ", ".join(map(show, value)) + "]"
    return f"{value:.12g}" if isinstance(value, float) else printable(str(value))
