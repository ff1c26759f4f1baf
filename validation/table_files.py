"""Tables that used to be misread, and one table saved in many ways."""

import math
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import openpyxl

from weldfe.base.input_file import InputFile
from weldfe.geometries.outlines.scan_file import read_scan
from weldfe.pipeline import StudyError, load_study, run
from weldfe.pipeline.calibration.fatigue_tests import Tests, read_tests
from weldfe.postproc.fatigue import fit_sn_curve
from weldfe.postproc.fatigue.loading.load_files import load_block

from .limits import ALL, NONE, Context, Figure
from .page_table import PageTable
from .table_ways import Column, Way, save

FAULTS = Path(__file__).parent / "faults" / "tables"
JOINT = {"kind": "cruciform", "thickness": 10.0, "leg": 8.0}
_WAYS = 400


@dataclass(frozen=True)
class Outcome:
    name: str
    expected: str
    found: str
    holds: bool


def _life_study(**load: Any) -> dict[str, Any]:
    files = {key: str(value) for key, value in load.items() if key.endswith("file")}
    return {
        "geometry": JOINT,
        "load": load | files,
        "analysis": {"methods": ["hotspot", "life"], "tolerance": 0.05},
    }


def _life(path: Path, membrane: float) -> float:
    table = run(_life_study(membrane=membrane, history_file=path))
    return table.set_index(["site", "quantity"]).value["joint", "cycles_hotspot"]


def _cases(path: Path) -> tuple[dict[str, Any], str]:
    study = load_study({"geometry": JOINT, "cases": {"file": str(path)}})
    return {case.name: case.inputs for case in study.cases}, study.notes[0]


def _tests(path: Path) -> Tests:
    return read_tests(path, None, "", "")


def _refusal(read: Callable[[], object]) -> str:
    """The message, which is empty if nothing was refused."""
    try:
        read()
    except StudyError as error:
        return str(error)
    return ""


def _same(name: str, found: object, expected: object, what: str = "") -> Outcome:
    return Outcome(name, f"{what}{expected}", f"{what}{found}", found == expected)


def _says(name: str, message: str, words: str, what: str) -> Outcome:
    expected = f"{what}: `{words}`"
    return Outcome(
        name, expected, expected if words in message else message or "nothing is said", words in message
    )


def _has_life(name: str, path: Path, membrane: float, control: float, stated: float) -> Outcome:
    """Compares a history's life with `control`, that of the same loads written plainly, and with the `stated` one."""
    life = _life(path, membrane)
    holds = math.isclose(life, control, rel_tol=1e-9) and math.isclose(life, stated, rel_tol=0.01)
    return Outcome(name, f"{control:.3g} cycles, as written plainly", f"{life:.3g} cycles", holds)


def fault_outcomes() -> list[Outcome]:
    with tempfile.TemporaryDirectory() as folder:
        return [*_history_faults(Path(folder)), *_case_faults(Path(folder)), *_test_faults(Path(folder))]


def _history_faults(folder: Path) -> list[Outcome]:
    plain = _life(FAULTS / "history-control.csv", 200)
    book = openpyxl.Workbook()
    for line in (FAULTS / "history-control.csv").read_text("utf-8").split():
        book.active.append([float(line)])
    book.save(folder / "loads.xlsx")

    def refusal(name: str) -> str:
        return _refusal(lambda: run(_life_study(membrane=200, history_file=FAULTS / name)))

    thousands = _life(FAULTS / "history-thousands-control.csv", 0.1)
    return [
        _has_life(
            "`history-thousands`: 1,013 beside 942", FAULTS / "history-thousands.csv", 0.1, thousands, 6.0e7
        ),
        _has_life("`history-iso-time`", FAULTS / "history-iso-time.csv", 200, plain, 7.0e6),
        _has_life("A history in a workbook", folder / "loads.xlsx", 200, plain, 7.0e6),
        _says(
            "`history-pandas-header-0`",
            refusal("history-pandas-header-0.csv"),
            'line 1: "0" could be a header',
            "refused",
        ),
        _says("`histogram-as-history`", refusal("histogram-as-history.csv"), "load.spectrum_file", "refused"),
    ]


def _case_faults(folder: Path) -> list[Outcome]:
    """The expected values are those that the files show."""
    (folder / "german.csv").write_bytes("case;geometry.leg\nPrüfung A;6,5\n".encode("cp1252"))
    (folder / "escape.csv").write_text("case,geometry.leg\n\x1b[2JA,6\n")
    (folder / "huge.csv").write_text("case,geometry.leg\n" + "A,6\n" * 1_900_000)
    german, german_note = _cases(folder / "german.csv")
    remarked, remark_note = _cases(FAULTS / "remarks-column.csv")
    huge = _refusal(lambda: _cases(folder / "huge.csv"))
    return [
        _same("`xlsx-merged`", _cases(FAULTS / "xlsx-merged.xlsx")[0]["m2"].geometry.leg, 9.0, "leg "),
        _same(
            "`total-row`",
            ", ".join(_cases(FAULTS / "total-row.csv")[0]),
            "Frame twelve, Deck girder, Side shell",
        ),
        _same("`remarks-column`", remarked["A"].geometry.leg, 6.0, "leg "),
        _says("`remarks-column`", remark_note, 'ignored: column "comment"', "noted"),
        _same("A table in Windows-1252", ", ".join(german), "Prüfung A"),
        _says("A table in Windows-1252", german_note, "Windows-1252", "noted"),
        _same("A terminal escape in a case's name", ", ".join(_cases(folder / "escape.csv")[0]), r"\x1b[2JA"),
        _says("1.9 million cases", huge, "the limit is 100000", "refused"),
    ]


def _test_faults(folder: Path) -> list[Outcome]:
    """The failures lie on a curve of slope 3 through 100 MPa at 2·10⁶ cycles, so a fit must return that."""
    failures = [(stress, round(2e6 * (100 / stress) ** 3)) for stress in (250, 200, 160, 125, 80)]
    stopped = [(40, 10_000_000), (30, 10_000_000)]

    def table(header: str, failed: str = "", run_out: str | None = None, scale: float = 1) -> Tests:
        rows = [f"{stress / scale},{cycles}{failed}" for stress, cycles in failures]
        if run_out is not None:
            rows += [f"{stress / scale},{cycles}{run_out}" for stress, cycles in stopped]
        (folder / "tests.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return _tests(folder / "tests.csv")

    def curve(name: str, tests: Tests) -> Outcome:
        fit = fit_sn_curve(tests.stresses, tests.cycles)
        return _same(name, f"slope {fit.slope:.3f}, {fit.fat:.2f} MPa", "slope 3.000, 100.00 MPa")

    thousands = _tests(FAULTS / "tab-thousands.txt").cycles
    unmarked = " ".join(table("stress,cycles", run_out="").notes)
    return [
        _same(
            "`tab-thousands`: 200.000 cycles",
            " ".join(f"{n:.0f}" for n in thousands),
            "200000 500000 900000 950000",
        ),
        curve("`Stress (MPa)`", table("Stress (MPa),cycles")),
        curve("`Stress (ksi)`", table("Stress (ksi),cycles", scale=6.894757)),
        curve("`run_out` as 1", table("stress,cycles,run_out", ",0", ",1")),
        curve("`run_out` as yes", table("stress,cycles,run_out", ",no", ",yes")),
        curve("`run_out` as x", table("stress,cycles,run_out", ",", ",x")),
        curve(
            "`Stress S [Mpa]`, `Cycles N [-]`, `Comment`",
            table("Stress S [Mpa],Cycles N [-],Comment", ",Failure", ",RunOut"),
        ),
        curve("`load`, `cycles`, `fracture`", table("load,cycles,fracture", ",True", ",False")),
        curve("`loads`, `cycles`, `censor`", table("loads,cycles,censor", ",1", ",0")),
        curve("`σa`, `Nf`", table("σa,Nf", scale=2)),
        curve(
            "`stress_max`, `cycles_to_failure`, `stress_ratio`",
            table("stress_max,cycles_to_failure,stress_ratio", ",0.5", scale=0.5),
        ),
        _says(
            "Tests stopped at 10⁷ cycles, unmarked",
            unmarked,
            "2 tests end at 10000000 cycles, as run-outs do",
            "noted",
        ),
    ]


Trial = tuple[np.ndarray, Callable[[], np.ndarray]]
"""The numbers that were saved, and how to read them back."""


def _draw(way: Way, count: int, low: float, high: float, decimals: int) -> list[float]:
    return [round(way.random.uniform(low, high), decimals) + 0.0 for _ in range(count)]


def _case_trial(way: Way, folder: Path) -> Trial:
    count = way.random.randint(3, 8)
    legs, loads, moduli = (
        _draw(way, count, 4, 12, 2),
        _draw(way, count, 50, 1500, 1),
        _draw(way, count, 190e3, 215e3, 0),
    )
    columns = [
        Column(("case", "Case"), [f"Träger {i}" for i in range(count)]),
        Column(("geometry.leg", "Geometry Leg"), legs, "mm"),
        Column(("load.membrane",), loads, "MPa"),
        Column(("material.youngs_modulus", "material.youngs modulus"), moduli, "MPa"),
    ]
    path = save(columns, folder, way)

    def read() -> np.ndarray:
        cases = _cases(path)[0]
        inputs = [cases.pop(name) for name in columns[0].values] + list(cases.values())
        return np.array([[i.geometry.leg, i.load.membrane, i.material.youngs_modulus] for i in inputs]).T

    return np.array([legs, loads, moduli]), read


def _size_columns(way: Way, ranges: list[float], means: list[float], needs_mean: bool) -> list[Column]:
    layout = way.pick("stresses as", ("range", "amplitude", "max and min"))
    if layout == "max and min":
        return [
            Column(
                ("max stress", "Smax", "σ_max"),
                [m + r / 2 for r, m in zip(ranges, means, strict=True)],
                "MPa",
            ),
            Column(
                ("min stress", "Smin", "σ_min"),
                [m - r / 2 for r, m in zip(ranges, means, strict=True)],
                "MPa",
            ),
        ]
    size = Column(("Stress range", "stress_range", "Δσ", "Spannungsschwingbreite"), ranges, "MPa")
    if layout == "amplitude":
        size = Column(("Stress amplitude", "Sa", "σa", "sigma_a"), [r / 2 for r in ranges], "MPa")
    return [size, Column(("Mean stress", "σm"), means, "MPa")] if needs_mean else [size]


def _test_trial(way: Way, folder: Path) -> Trial:
    count = way.random.randint(4, 12)
    ranges, cycles = _draw(way, count, 80, 400, 1), _draw(way, count, 2e4, 4e6, 0)
    heading, failed, run_out = way.random.choice(
        [
            ("run_out", "false", "true"),
            ("Run-out", "", "x"),
            ("Failed", "yes", "no"),
            ("Result", "Failure", "Run out"),
        ]
    )
    columns = [
        Column(("Specimen", "case"), [f"P-{i}" for i in range(count + 1)]),
        *_size_columns(way, [*ranges, 60.5], _draw(way, count + 1, -50, 200, 1), needs_mean=False),
        Column(("cycles", "Nf", "Cycles to failure", "Lastspielzahl"), [*cycles, 1e7], "cycles"),
        Column((heading,), [*[failed] * count, run_out]),
    ]
    path = save(columns, folder, way)
    return np.array([ranges, cycles]), lambda: np.array([(tests := _tests(path)).stresses, tests.cycles])


def _history_trial(way: Way, folder: Path) -> Trial:
    """A history whose loads alternate between high and low, so each is a turning point. The first is the highest."""
    count = way.random.randint(5, 40)
    pairs = zip(_draw(way, count, 600, 1400, 1), _draw(way, count, -1200, 500, 1), strict=True)
    loads = [1500.5, -300.0, *(load for pair in pairs for load in pair)]
    columns, keys = [Column(("Stress", "SG 1"), loads, "MPa")], {}
    stamps = {
        "none": None,
        "seconds": lambda i: 0.25 * i,
        "ISO": lambda i: f"2024-03-01T10:{i // 60:02}:{i % 60:02}Z",
        "German": lambda i: f"01.03.2024 10:{i // 60:02}:{i % 60:02}",
        "American": lambda i: f"3/1/2024 9:{i // 60:02}:{i % 60:02} AM",
    }
    if stamp := stamps[way.pick("times", list(stamps))]:
        columns.insert(0, Column(("Time", "Zeit"), [stamp(i) for i in range(len(loads))]))
    if way.has("another channel, with gaps"):
        other = [way.random.choice([20.5, 21.25, 19.0, "", "NaN"]) for _ in loads]
        columns = [*columns[:-1], Column(("SG 1",), loads, "MPa"), Column(("Temperature",), ["", *other[1:]])]
        keys = {"history_column": "sg 1"}
    study = _life_study(membrane=1, history_file=save(columns, folder, way), **keys)
    return np.array([*loads, loads[0]]), lambda: load_block(load_study(study).cases[0].inputs.load).turns


def _spectrum_trial(way: Way, folder: Path) -> Trial:
    count = way.random.randint(3, 10)
    ranges, means, cycles = (
        _draw(way, count, 20, 300, 1),
        _draw(way, count, -50, 100, 1),
        _draw(way, count, 10, 2e6, 0),
    )
    columns = _size_columns(way, ranges, means, needs_mean=True)
    if way.has("names of blocks"):
        columns.insert(0, Column(("Load case",), [f"LC {i}" for i in range(count)]))
    columns.append(Column(("cycles", "n", "Count", "Number of cycles"), cycles, "cycles"))
    study = _life_study(membrane=160, spectrum_file=save(columns, folder, way))

    def read() -> np.ndarray:
        block = load_block(load_study(study).cases[0].inputs.load)
        highs, lows = 160 * block.turns[block.highs], 160 * block.turns[block.lows]
        return np.array([highs - lows, (highs + lows) / 2, block.counts])

    return np.array([ranges, means, cycles]), read


def _scan_trial(way: Way, folder: Path) -> Trial:
    along = [round(0.5 * i - 15 + way.random.uniform(0, 0.1), 4) for i in range(60)]
    heights = [round(12 + 2 * math.exp(-((x / 5) ** 2)), 4) for x in along]
    columns = [Column(("x", "X"), along, "mm"), Column(("z", "height"), heights, "mm")]
    if way.has("a constant coordinate"):
        columns.insert(1, Column(("y",), [7.5] * 60, "mm"))
    path = save(columns, folder, way)
    return np.array(
        [along, heights]
    ), lambda: read_scan(InputFile.read(folder, path.name, 1), (), None, None, "geometry").points.T


TRIALS = {
    "cases": _case_trial,
    "tests": _test_trial,
    "history": _history_trial,
    "spectrum": _spectrum_trial,
    "scan": _scan_trial,
}


def saved_and_read(kind: str, seeds: range) -> list[tuple[str, str]]:
    """The outcome of each seed, which is "same", "refused" or "different", and how its table was saved."""
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            way = Way(Random(f"{kind} {seed}"))
            saved, read = TRIALS[kind](way, Path(folder))
            how = f"seed {seed}: {', '.join(way.choices)}"
            try:
                numbers = read()
            except StudyError as error:
                found.append(("refused", f"{how}: {error}"))
                continue
            is_same = numbers.shape == saved.shape and np.allclose(numbers, saved, rtol=1e-9, atol=1e-8)
            found.append(("same" if is_same else "different", how))
    return found


def _ways_row(kind: str) -> tuple[object, ...]:
    count = Counter(verdict for verdict, _ in saved_and_read(kind, range(_WAYS)))
    others = [Figure(str(count[verdict]), count[verdict], NONE) for verdict in ("refused", "different")]
    return kind, Context(_WAYS), Figure(str(count["same"]), count["same"] / _WAYS, ALL), *others


def tables() -> dict[str, PageTable]:
    faults = [(o.name, Context(o.expected), Figure.verdict(o.found, o.holds)) for o in fault_outcomes()]
    return {
        "table-faults": PageTable(("Input", "Right", "weldfe"), faults),
        "table-ways": PageTable(
            ("Table", "Ways", "The numbers that were saved", "Refused", "Other numbers"),
            [_ways_row(kind) for kind in TRIALS],
        ),
    }
