"""Each table here is written out in the test, so the expected numbers are those that it shows."""

import io
import random
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure
from PIL import Image

from validation.table_files import JOINT, TRIALS, fault_outcomes, saved_and_read
from weldfe.base.input_file import InputFile
from weldfe.base.tables import workbook as workbooks
from weldfe.base.textfile import decode
from weldfe.geometries.outlines.scan_file import read_scan
from weldfe.pipeline import StudyError, load_results, load_study, run
from weldfe.pipeline.calibration.fatigue_tests import read_tests
from weldfe.pipeline.study.schema import Load
from weldfe.postproc.fatigue.loading.history_file import read_history
from weldfe.postproc.fatigue.loading.load_files import load_block, load_file_notes

LIFE = {"methods": ["hotspot", "life"], "tolerance": 0.05}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return InputFile.read(Path(), "t.csv", 150)


def workbook(rows, change=lambda page: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(content)
    return content.getvalue()


def loaded(key, content, **load):
    saved(content)
    return (
        load_study({"geometry": JOINT, "load": {key: "t.csv", **load}, "analysis": LIFE}).cases[0].inputs.load
    )


def cases(content, **keys):
    saved(content)
    return load_study({"geometry": JOINT, "cases": {"file": "t.csv", **keys}})


def fatigue_tests(content, *named):
    saved(content)
    return read_tests(Path("t.csv"), None, "", "", None, named)


def refused(words):
    return pytest.raises(StudyError, match=re.escape(words))


def test_every_known_fault_gives_its_value_or_its_refusal():
    outcomes = fault_outcomes()
    assert len(outcomes) > 20
    assert [outcome for outcome in outcomes if not outcome.holds] == []


@pytest.mark.parametrize("kind", TRIALS)
def test_one_table_saved_in_many_ways_gives_one_answer(kind):
    found = saved_and_read(kind, range(60))
    assert len(found) == 60
    assert [how for verdict, how in found if verdict != "same"] == []


CAMPBELL = (
    '"TOA5","Bridge","CR1000","123","Std.32"\n"TIMESTAMP","RECORD","SG1","Batt"\n"TS","RN","ksi","Volts"\n'
    '"","","Smp","Min"\n"2024-01-01 00:00:00",0,1,12.1\n"2024-01-01 00:00:01",1,3,"NAN"\n'
    '"2024-01-01 00:00:02",2,2,12.3\n'
)
LABVIEW = (
    "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n\nChannels\t1\t\n"
    "Samples\t3\t\nX0\t0,0E+0\t\nDelta_X\t1\t\n***End_of_Header***\t\t\nX_Value\tGauge\tComment\n"
    "\t1,250\n\t3,500\n\t2,125\n"
)
HISTORIES = {
    "decimal commas under a name": ("Last\n0,5\n1,5\n0,25\n", None, [0.5, 1.5, 0.25]),
    "bare decimal commas": ("0,5\n1,05\n0,25\n", None, [0.5, 1.05, 0.25]),
    "bare thousands commas": ("1,013\n942\n1,200\n-1,100\n", None, [1013, 942, 1200, -1100]),
    "thousands points": ("0;1.013\n1;942\n2;1.200\n", None, [1013, 942, 1200]),
    "thousands spaces": ("1 013\n942\n1 200\n", None, [1013, 942, 1200]),
    "quoted thousands": ('t,F\n0,"1,013"\n1,942\n2,"1,200"\n', None, [1013, 942, 1200]),
    "marks proven by the times": ("0.5\t1,013\n1.0\t1,300\n1.5\t1,200\n", None, [1013, 1300, 1200]),
    "three decimals": ("101.234\n150.500\n120.125\n", None, [101.234, 150.5, 120.125]),
    "eighths beside whole numbers": ("1.125\n2\n1.375\n", None, [1.125, 2, 1.375]),
    "a declared mark": ("decimal=,\n1.013\n1.300\n1.200\n", None, [1013, 1300, 1200]),
    "times and whole loads": ("My log\n0,10\n1,30\n2,20\n", None, [10, 30, 20]),
    "a Campbell logger": (CAMPBELL, "sg1", [6.894757, 20.684272, 13.789515]),
    "a LabVIEW file": (LABVIEW, "Gauge", [1.25, 3.5, 2.125]),
    "a comment as the header": (
        "# rig 4\n# t [s]  a [kN]  b [GPa]\n0 9 .1\n1 8 .3\n2 9 .2\n",
        "b",
        [100, 300, 200],
    ),
    "stamps between blanks": (
        "time load\n2024-01-01 10:00:00 1\n2024-01-01 10:00:01 3\n2024-01-01 10:00:02 2\n",
        "load",
        [1, 3, 2],
    ),
    "clock times": ("23:59:58,5;1\n23:59:59,5;3\n00:00:00,5;2\n00:00:01,5;4\n", None, [1, 3, 2, 4]),
    "days first": ("11/01/2024,1\n12/01/2024,3\n13/01/2024,2\n01/02/2024,4\n", None, [1, 3, 2, 4]),
    "the newest first": ("time,F\n3,1\n2,5\n1,2\n0,3\n", None, [3, 2, 5, 1]),
    "pandas with its index": (",0\n0,0.8\n1,0.9\n2,0.7\n", None, [0.8, 0.9, 0.7]),
    "pandas with times": ("0,1\n0.0,0.8\n0.1,0.9\n0.2,0.7\n", None, [0.8, 0.9, 0.7]),
    "a unit with a power of ten": ("S (10^3 psi)\n1\n3\n2\n", None, [6.894757, 20.684272, 13.789515]),
    "pandas with whole floats": ("0\n" + "1.0\n0.7\n" * 10, None, [1, 0.7] * 10),
    "pandas printed": ("   load\n0   0.8\n1   0.9\n2   0.7\n", "load", [0.8, 0.9, 0.7]),
    "an index and a time": (",time,load\n0,0.0,1\n1,0.1,3\n2,0.2,2\n", None, [1, 3, 2]),
    "numbered channels": ("time,1,2\n0,5,1\n1,7,3\n2,6,2\n", "2", [1, 3, 2]),
    "a typed history from zero": ("0\n1\n0.3\n0.8\n", None, [0, 1, 0.3, 0.8]),
    "a preamble of numbers": ("n,dt\n3,0.1\nt,F\n0,1\n0.1,3\n0.2,2\n", None, [1, 3, 2]),
    "a long preamble": ("Gain,100\n" * 30 + "0,1\n0.1,3\n0.2,2\n", None, [1, 3, 2]),
    "gaps and errors in other channels": ("t,a,b,c\n0,,1,x\n1,#N/A,3\n2,5,2,\n", "b", [1, 3, 2]),
    "a channel that ends early": ("t,a,b\n0,1,1\n1,3,2\n2,2,1\n3,,2\n4,,1\n", "a", [1, 3, 2]),
    "two records joined": ("t,F\n0,1\n1,3\nt,F\n2,2\n3,4\n", None, [1, 3, 2, 4]),
    "statistics below": ("t,F\n0,1\n1,3\n2,2\nMax,3\nMean,2\n", None, [1, 3, 2]),
    "a sum without a label": ("t,F\n0,1\n1,3\n2,2\n,6\n", None, [1, 3, 2]),
    "per cent": ("50%\n100%\n20%\n", None, [0.5, 1, 0.2]),
    "cells formatted as per cent": (
        workbook(
            [["load (%)"], [0.5], [1], [0.2]],
            lambda page: [setattr(row[0], "number_format", "0%") for row in page],
        ),
        None,
        [0.5, 1, 0.2],
    ),
    "three decimals and an exponent": ("1.250e-01\n1.000e+00\n3.125e-01\n", None, [0.125, 1, 0.3125]),
    "Fortran": (" 0.0D+00  1.0D+02\n 1.0D+00 -3.0D+01\n 2.0D+00  2.0D+01\n", None, [100, -30, 20]),
    "aligning tabs": ("0\t\t1\n1\t\t3\n1000000000\t2\n", None, [1, 3, 2]),
    "Markdown": ("| t | F |\n|---|---|\n| 0 | 1 |\n| 1 | 3 |\n| 2 | 2 |\n", None, [1, 3, 2]),
    "a remark after some lines": ("0 1\n1 3 # peak\n2 2\n", None, [1, 3, 2]),
    "a unit in the preamble": ("Unit: GPa\n0.1\n0.3\n0.2\n", None, [100, 300, 200]),
    "Indian thousands": ("t;F\n0;1,25,000\n1;90,000\n2;2,10,000\n", None, [125000, 90000, 210000]),
    "narrow thousands spaces": ("1\u202f013\n942\n1\u202f200\n", None, [1013, 942, 1200]),
    "points among commas": ("t,F\n0,500\n1,1.125\n2,800\n3,2.375\n", None, [500, 1.125, 800, 2.375]),
    "errors in an unused first channel": (
        "a,b\nERR,1\n4,3\n*****,5\n3,2\n4,6\nOVER,4\n",
        "b",
        [1, 3, 5, 2, 6, 4],
    ),
    "labelled peaks and valleys": ("event,F\nmax,9\nmin,2\nrest,4\nmax,9\nmin,2\n", None, [9, 2, 4, 9, 2]),
    "a signal's amplitude": ("Amplitude\n1\n3\n2\n", None, [1, 3, 2]),
    "numbered samples": ("n,amplitude\n0,1\n1,3\n2,2\n", None, [1, 3, 2]),
    "a falling load": ("0,100\n1,50\n2,0\n", None, [100, 50, 0]),
    "whole loads from a late start": ("5,90\n10,1\n15,80\n20,2\n25,70\n30,5\n", None, [90, 1, 80, 2, 70, 5]),
    "a title with a unit": ("Sampled at 100 Hz\n1\n3\n2\n", None, [1, 3, 2]),
    "a typed history with thirds": ("0\n1\n0.333\n0.8\n", None, [0, 1, 0.333, 0.8]),
    "dates beside times": (
        "Date;Time;F\n2024-03-30;10:00:03;1\n2024-03-30;10:00:02;3\n2024-03-30;10:00:01;2\n",
        None,
        [2, 3, 1],
    ),
    "times of several days": ("t,F\n" + "06:00:00,1\n14:00:00,3\n22:00:00,2\n" * 4, None, [1, 3, 2] * 4),
    "a time that starts again": ("t,F\n" + "0,1\n1,3\n2,2\n3,4\n" * 4, None, [1, 3, 2, 4] * 4),
    "statistics under their labels": ("t,F\n0,1\n1,3\n2,2\n\nMax,Min\n3,1\n", None, [1, 3, 2]),
    "channels named by numbers": ("t,101,102\n0,5,1\n1,7,3\n2,6,2\n", "102", [1, 3, 2]),
    "a column without a name": ("t,F (GPa),\n0,0.1,5\n1,0.3,5\n2,0.2,6\n", 2, [100, 300, 200]),
    "aligned columns with a gap": (
        "t     a     b\n0    1.5   1.0\n1          3.0\n2    2.5   2.0\n3    2.5   4.0\n",
        "b",
        [1, 3, 2, 4],
    ),
}


@pytest.mark.parametrize("form", HISTORIES)
def test_a_history_reads_as_its_author_meant(form):
    content, column, loads = HISTORIES[form]
    load = Load(membrane=1.0, ratio=0.0)
    assert read_history(saved(content), None, column, 1.0).under(load).loads == pytest.approx(loads)


@pytest.mark.parametrize(
    ("unit", "membrane", "peak"),
    [("ksi", 1, 30 * 6.894757), ("ksi", 6.895, 30 * 6.895), ("%", 4, 1.2), ("%", 400, 120)],
)
def test_a_unit_that_the_studys_load_converts_is_not_converted_again(unit, membrane, peak):
    read = loaded("history_file", f"t,S ({unit})\n0,10\n1,30\n2,20\n", membrane=membrane)
    assert membrane * load_block(read).peak == pytest.approx(peak)


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (
            "0\t1,013\n1\t1,300\n2\t1,200\n",
            {"membrane": 0.1},
            "line 1, column 2: 1,013 could be a decimal or thousands",
        ),
        ("t,F\n0,1,013\n1,942\n2,1,200\n", {}, "line 2: the cell 013 has no column name"),
        ("0,1,013\n1,942\n2,1,200\n3,1,100\n", {"history_column": 2}, "line 2: expected 3 cells"),
        ("t,F\n0,1\n1,\n2,3\n3,1\n", {}, 'line 3: column "F" is empty'),
        ("t,F\n0,NaN\n1,2\n2,3\n3,1\n", {}, "line 2"),
        ("t,F\n0,1\n1,3\nsensor lost\n2,2\n3,4\n", {}, "line 4"),
        ("t,F\n0,1\n1,3\n2,2\nt,G\n0,4\n1,2\n2,7\n3,1\n", {}, "line 5"),
        ("2024\n0.8\n0.9\n0.7\n", {}, "line 1"),
        ("t,Stress (t/cm2)\n0,1\n1,3\n2,2\n", {}, "not a known unit"),
        ("2024\n" + "40.5\n160.25\n" * 20, {}, "line 1"),
        ("0.84 kN\n0.9\n0.7\n0.8\n", {}, "line 1"),
        ("t,F\n3,1\n0,5\n4,2\n1,6\n5,1\n2,7\n", {}, "out of order"),
        ("1\n2\n" * 15 + "-9999\n1\n", {}, "line 31: -9999 seems to be a logger's code"),
        ("20\n" + "0.5\n0.75\n" * 10, {}, "line 1"),
        ("t,a,b\n0,1,2\n1,3,1\n2,2,3\n", {}, "load.history_column"),
        ("t,a,b\n0,1,2\n1,3,1\n2,2,3\n", {"history_column": "c"}, 'Its columns are 1 "t", 2 "a", 3 "b"'),
        ("t,a,a\n0,1,2\n1,3,1\n2,2,3\n", {"history_column": "a"}, "heads columns 2 and 3"),
        (
            "t,F\n0,1\n1,3\n2,2\n",
            {"history_column": 0},
            "load.history_column = 0: should be a column's number",
        ),
        ("SG 3 (%)\n0\n0.1\n0.02\n", {"membrane": 2060}, "reaches only 0.1 % of the study's load"),
        ("t,F (kN)\n0,1\n1,3\n2,2\n", {}, "nominal stress of 1 kN"),
        ("t,S (MPa)\n0,100\n1,300\n2,200\n", {"membrane": 200}, "load.membrane = 1"),
        ("t,S (ksi)\n0,10\n1,30\n2,20\n", {"membrane": 2}, "load.membrane = 1"),
        ("t,S (psi)\n0,1000\n1,300\n2,800\n", {"membrane": 1.2}, "load.membrane = 1"),
        ("F\n1\n2\n*****\n3\n1\n", {}, "line 4"),
        ("0.25,500\n0.5,100\n0.75,30\n1,20\n", {}, "load.spectrum_file"),
        ("t,F\n0,1\n1,3\n2,2\n3,4\n,2.5\n", {}, "line 6 has no time"),
        ("Sa;n\n10;50\n20;800\n30;90\n", {"history_column": 1}, "load.spectrum_file"),
        ("stress,cycles\n40,800\n20,5000\n80,90\n", {}, "load.spectrum_file"),
        ("range,mean,count\n20,5,1\n40,2,0.5\n30,7,1\n", {}, "load.spectrum_file"),
        ("20,50000\n40,8000\n80,900\n", {}, "load.spectrum_file"),
        ("10 300\n20 5000\n30 800\n40 20\n", {}, "load.spectrum_file"),
        (workbook([["F"], [1], ["=A2*2"], [0.5], [3]]), {}, "row 3 has a formula without a stored value"),
        (
            workbook([["F"], [1], [2], [0.5]]),
            {"sheet": "Loads"},
            "load.sheet = Loads: t.csv has the sheets Sheet",
        ),
        (workbook([["F"], [1], [2], [0.5]])[:900], {}, "cannot be read as an .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), {}, "Save it as .xlsx"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_doubtful_history_is_refused_by_line(content, keys, words):
    with refused(words):
        load_block(loaded("history_file", content, **keys))


@pytest.mark.parametrize(
    ("line", "odd", "value"),
    [
        ("{i},{load}", '"1,250.5"', 1250.5),
        ("{i};{comma}", "1.250", 1250),
        ('"2024-01-01 10:00:00",{load}', "7", 7),
        ("2024-01-01 10:00:00 {load}", "7", 7),
        ("{load}", "1 250.5", 1250.5),
    ],
)
def test_a_long_history_reads_as_a_short_one_does(line, odd, value):
    """Long columns take a quicker way, which must notice one cell that is written differently."""
    loads = np.random.default_rng(0).normal(0, 50, 3000).round(2)
    lines = [line.format(i=i, load=load, comma=str(load).replace(".", ",")) for i, load in enumerate(loads)]
    assert (read_history(saved("\n".join(lines)), None, None, 1.0).loads == loads).all()
    lines[1234], loads[1234] = line.format(i=1234, load=odd, comma=odd), value
    assert (read_history(saved("\n".join(lines)), None, None, 1.0).loads == loads).all()


@pytest.mark.parametrize(("odd", "value"), [("1.250", 1250), ("1,5", 1.5), ("1 250", 1250)])
def test_a_long_history_of_whole_numbers_notices_one_with_a_mark(odd, value):
    loads = np.random.default_rng(0).integers(1, 999, 3000).astype(float)
    lines = [f"{i};{load:.0f}" for i, load in enumerate(loads)]
    assert (read_history(saved("\n".join(lines)), None, None, 1.0).loads == loads).all()
    lines[1234], loads[1234] = f"1234;{odd}", value
    assert (read_history(saved("\n".join(lines)), None, None, 1.0).loads == loads).all()


@pytest.mark.parametrize("membrane", [1, 30, 40, 2000])
@pytest.mark.parametrize(
    ("content", "peak"),
    [
        ("load (%)\n0\n100\n20\n", 1),
        ("t,level\ns,percent\n0,10\n1,-80\n2,20\n", 0.8),
        ("strain (%)\n0\n0.1\n0.02\n", 0.1),
        ("Dehnung [%]\n0\n0.1\n0.02\n", 0.1),
    ],
)
def test_per_cent_means_the_same_under_any_load(content, peak, membrane):
    assert load_block(loaded("history_file", content, membrane=membrane)).peak == pytest.approx(peak)


def test_a_sweep_cannot_read_one_history_in_two_ways():
    def swept(unit, loads):
        saved(f"S ({unit})\n10\n30\n20\n")
        tables = {"load": {"history_file": "t.csv"}, "sweep": {"load.membrane": loads}}
        return load_study({"geometry": JOINT, "analysis": LIFE, **tables}).cases

    assert len(swept("ksi", [4, 7])) == len(swept("MPa", [1, 4])) == 2
    with refused("would be converted from ksi where the load is 1 MPa"):
        swept("ksi", [1, 4])


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Frequency (Hz),PSD (MPa^2/Hz)", None),
        ("f [Hz],G", None),
        ("freq,stress", 2),
        ("omega (rad/s),S", None),
        ("f,Sxx (MPa²/Hz)", None),
        ("Period (s),Spectral density", None),
        ("Frequenz;Amplitude", None),
        ("f,stress_psd", "stress_psd"),
    ],
)
def test_a_table_over_frequencies_is_no_history(header, column):
    rows = "\n0,1.5\n0.5,3.2\n1,150.1\n1.5,4.4\n2,9.7\n2.5,0.3\n".replace(",", ";" if ";" in header else ",")
    with refused("power spectral density"):
        load_block(loaded("history_file", header + rows, history_column=column))


@pytest.mark.parametrize(
    "content",
    [
        "t,Frequency (Hz),S\n0,5,10\n1,6,-30\n2,7,20\n",
        "Frequency (Hz),S\n5,10\n5,-30\n5,20\n",
        "t,PSD,S\n0,1,10\n1,-3,-30\n2,2,20\n",
    ],
    ids=["a sine sweep", "a rig's frequency", "a position-sensitive detector"],
)
def test_a_history_may_have_a_frequency_beside_it(content):
    assert load_block(loaded("history_file", content, history_column="S")).peak == 30


@pytest.mark.parametrize("ratio", [0.0, -1.0, 0.3, 5.0])
@pytest.mark.parametrize("is_file", [False, True])
def test_a_range_key_is_that_range_in_every_block(ratio, is_file):
    blocks = [[1.0, 10, 0.5], [0.5, 20, -1.0], [0.8, 30, 3.0], [0.25, 40]]
    saved("share,cycles,R\n1,10,0.5\n0.5,20,-1\n0.8,30,3\n0.25,40,\n")
    spectrum = {"spectrum_file": "t.csv"} if is_file else {"spectrum": blocks}

    def load_with(**sizes):
        load = {**spectrum, "ratio": ratio, **sizes}
        return load_study({"geometry": JOINT, "load": load, "analysis": LIFE}).cases[0].inputs.load

    load = load_with(membrane_range=100)
    block = load_block(load)
    ends = np.sort(load.membrane * block.turns[[block.highs, block.lows]], axis=0).T
    last = [25 * ratio / (1 - ratio), 25 / (1 - ratio)]
    assert ends == pytest.approx(np.array([[100, 200], [-25, 25], [-120, -40], last]))
    assert not is_file or "nominal ranges 25 to 100 MPa" in load_file_notes(load)[0]
    with refused("cannot keep both load.membrane_range and the peak load.bending"):
        load_block(load_with(membrane_range=100, bending=20))


def with_stored_zeros(content, asks_to_calculate, more_files=()):
    """The workbook as a library saves it that stores 0 for every formula."""
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            xml = re.sub(rb"</f><v\s*(/>|></v>)", b"</f><v>0</v>", old.read(name))
            new.writestr(name, xml if asks_to_calculate else xml.replace(b'fullCalcOnLoad="1"', b""))
        for name in more_files:
            new.writestr(name, "<calcChain/>")
    return changed.getvalue()


@pytest.mark.parametrize("asks_to_calculate", [True, False])
@pytest.mark.parametrize("column", [0, 1])
@pytest.mark.parametrize("row", [1, 2, 3])
def test_a_zero_that_no_program_calculated_is_refused(row, column, asks_to_calculate):
    rows = [["range (MPa)", "cycles"], [120, 50], [90, 700], [40, 2000]]
    rows[row][column] = "=20*3"
    with refused(f"row {row + 1} has a formula"):
        load_block(loaded("spectrum_file", with_stored_zeros(workbook(rows), asks_to_calculate)))


def test_a_zero_that_excel_calculated_is_a_zero():
    content = with_stored_zeros(workbook([["F"], [4], ["=A2-4"], [3]]), False, ["xl/calcChain.xml"])
    assert list(read_history(saved(content), None, None, 1.0).loads) == [4, 0, 3]


def test_empty_cells_with_a_format_are_not_read(monkeypatch):
    def format_to_the_end(page):
        for row in (1, 2, 3, 4, 1_048_576):
            page.cell(row, 16_384).number_format = "0.0"

    read, text = [], workbooks._text
    monkeypatch.setattr(workbooks, "_text", lambda cell: read.append(cell) or text(cell))
    content = workbook([["F"], [4], [1], [3]], format_to_the_end)
    assert list(read_history(saved(content), None, None, 1.0).loads) == [4, 1, 3]
    assert len(read) == 4


def test_a_note_says_what_was_read_and_what_was_not():
    content = "Rig 4\ntime,F (kN),temp\n0,10,20\n# paused\n1,-30,21\n2,20,\nEnd\n"
    (note,) = load_file_notes(loaded("history_file", content, membrane=2, history_column="F"))
    assert note == (
        't.csv: 3 loads from column "F (kN)", -30 to 20 kN, with the times in column "time"; ignored: column "temp", '
        'line 1 ("Rig 4"), line 7 ("End"), line 4 ("# paused"). Times the study\'s load of 2 MPa for each kN, '
        "the nominal stress is -60 to 40 MPa"
    )


@pytest.mark.parametrize(
    ("content", "load", "blocks"),
    [
        ("share,cycles\n1,10\n0.5,200\n", {"membrane": 100, "ratio": 0.1}, [(100, 10, 10), (50, 5, 200)]),
        ("1,10,-1\n0.5,200,0\n", {"membrane": 100}, [(100, -100, 10), (50, 0, 200)]),
        ("share (%);cycles;R\n100;10;\n50;2.000;-1\n", {"membrane": 100}, [(100, 0, 10), (50, -50, 2000)]),
        ("range,cycles\n120,20\n80,0\n40,8000\n", {}, [(120, 0, 20), (40, 0, 8000)]),
        ("range,cycles\n1,20\n0.5,80\n", {"membrane": 100, "ratio": -1}, [(50, -50, 20), (25, -25, 80)]),
        ("range (MPa),cycles\n90,20\n45,80\n", {"membrane": 160, "ratio": 0.1}, [(100, 10, 20), (50, 5, 80)]),
        ("range (MPa),cycles\n90,20\n45,80\n", {"membrane": -160}, [(0, -90, 20), (0, -45, 80)]),
        ("Sa,Sm,n\n50,-10,20\n25,0,80\n", {"membrane": -160}, [(40, -60, 20), (25, -25, 80)]),
        ("stress range,R,n\n90,10,20\n50,0.5,80\n", {}, [(-10, -100, 20), (100, 50, 80)]),
        ("max,min,count\n100,-20,0.5\n60,10,3\n", {}, [(100, -20, 0.5), (60, 10, 3)]),
        ("range,max,n\n90,100,20\n", {}, [(100, 10, 20)]),
        ("amplitude,min,n\n45,10,20\n", {}, [(100, 10, 20)]),
        ("max,mean,n\n100,55,20\n", {}, [(100, 10, 20)]),
        ("from,to,cycles\n100,-20,1\n10,60,3\n", {}, [(100, -20, 1), (60, 10, 3)]),
        (
            "amplitude [kN],cycles\n10,20\n5,80\n",
            {"membrane": 2, "ratio": -1},
            [(20, -20, 20), (10, -10, 80)],
        ),
        ("range,cumulative cycles\n40,1000\n120,20\n", {}, [(40, 0, 980), (120, 0, 20)]),
        ("block,range,cycles\nmax,120,20\nmean,40,80\nTotal,,100\n", {}, [(120, 0, 20), (40, 0, 80)]),
        ("range,n,N\n120,20,1e5\n40,80,3e6\n", {}, [(120, 0, 20), (40, 0, 80)]),
        ("range,cycles per day,cycles to failure\n120,20,1e5\n", {}, [(120, 0, 20)]),
        ("range,avg stress,cycles\n120,10,20\n", {}, [(70, -50, 20)]),
        ("range,cycles\n120,20\n80,30\n40,80\n240,130\n", {}, [(120, 0, 20), (80, 0, 30), (40, 0, 80)]),
        ("Stress range [MPa]   Cycles\n120   20\n40    80\n", {}, [(120, 0, 20), (40, 0, 80)]),
    ],
)
def test_a_spectrum_gives_its_blocks(content, load, blocks):
    """The blocks are the greatest and the least nominal stress, and the cycles."""
    read = loaded("spectrum_file", content, **load)
    block = load_block(read)
    ends = read.surface * block.turns[[block.highs, block.lows]]
    assert pytest.approx(np.array(blocks)) == np.array([ends.max(axis=0), ends.min(axis=0), block.counts]).T


@pytest.mark.parametrize(
    ("content", "load", "words"),
    [
        ("stress,cycles\n120,20\n", {}, "a range, an amplitude or a peak"),
        ("120,20\n40,80\n", {}, "has no header"),
        ("range,cycles\n120,20\n", {"membrane": 200}, "range (MPa)"),
        ("range (MPa),cycles\n120,20\n", {"membrane": 1.3}, "looks like a factor"),
        ("range (kN),cycles\n120,20\n", {}, "nominal stress of 1 kN"),
        ("range,amplitude,cycles\n120,120,20\n", {}, "row 2: the amplitude contradicts"),
        ("range,mean,R,cycles\n120,60,-1,20\n", {}, "row 2: the ratio contradicts"),
        ("range,mean (furlongs),cycles\n120,60,20\n", {}, "mean (furlongs)"),
        ("range,meen,cycles\n120,60,20\n", {}, "Did you mean mean?"),
        ("range,cycles to failure\n120,1e5\n", {}, "should have a column cycles"),
        ("range,cycles\n120,1.125\n80,2.375\n", {}, "decimal or thousands"),
        ("range,cycles\n120,-20\n", {}, "row 2"),
        ("from,to,cycles\n0,20,900\n20,40,80\n40,60,7\n", {}, "limits of classes"),
        ("time,load\n0,1\n1,3\n2,2\n", {}, "t.csv"),
        ("range,cycles\n120,20\n", {"spectrum": [[1, 1]]}, "give either spectrum or spectrum_file"),
    ],
)
def test_a_doubtful_spectrum_is_refused(content, load, words):
    with refused(words):
        load_block(loaded("spectrum_file", content, **load))


def test_a_spectrum_file_serves_wherever_its_blocks_do():
    """The reference is the same blocks under `load.spectrum`."""
    saved("share,cycles,ratio\n1,10,0\n0.5,200,-1\n")
    analysis = {"methods": ["hotspot", "life", "crack_growth"], "tolerance": 0.05}
    study = {"geometry": JOINT, "material": {"name": "350W"}, "analysis": analysis}
    inline = run(
        study | {"load": {"membrane": 200, "spectrum": [[1, 10, 0], [0.5, 200, -1]]}}, "inline", report=False
    )
    from_file = run(study | {"load": {"membrane": 200, "spectrum_file": "t.csv"}}, "file", report=False)
    Path("t.csv").unlink()
    assert (inline.status == "ok").all()
    assert from_file.value.tolist() == pytest.approx(inline.value.tolist())
    assert run("file", report=False).value.tolist() == pytest.approx(inline.value.tolist())
    ours, reference = (
        load_results(name).pylife_collective("hotspot", "a_linear") for name in ("file", "inline")
    )
    assert ours.index.equals(reference.index)
    assert ours.to_numpy() == pytest.approx(reference.to_numpy())


@pytest.mark.parametrize(
    ("content", "legs"),
    [
        ("case,geometry.leg (in)\nA,0.25\n", {"A": 6.35}),
        ("case,geometry.leg_mm,note on leg\nA,6,7\n", {"A": 6}),
        (",geometry,\ncase,leg,flank_angle\nA,6,45\n", {"A": 6}),
        ("Specimen,geometry.leg,Welder\n007,6,Ann\n#2,7,Bo\n", {"007": 6, "#2": 7}),
        ("case\tgeometry.leg\nA\t6.125\n", {"A": 6.125}),
        (
            "case,geometry.leg,Group,measured life\n1,6,a,1e5\n2,7,a,2e5\nmax,9,b,3e5\n",
            {"1": 6, "2": 7, "max": 9},
        ),
        ("case geometry.leg\nA 6\n", {"A": 6}),
        ("geometry.leg\n6,5\n7\n", {"1": 6.5, "2": 7}),
        ("case\nplain one\nplain two\n", {"plain one": 8, "plain two": 8}),
        ("case,geometry.leg\nmin,5\nmean,6\nmax,7\n", {"min": 5, "mean": 6, "max": 7}),
        ("case,geometry.leg\nA,5\nB,6\nSubtotal,11\nC,7\nSumme:,18\n", {"A": 5, "B": 6, "C": 7}),
        ("case,geometry.leg,load.membrane\nA,3,50\nB,4,50\nC,7,\n", {"A": 3, "B": 4, "C": 7}),
        ("geometry.leg,load.membrane\n3,50\n4,50\n,100\n", {"1": 3, "2": 4, "3": 8}),
        ("case,geometry.leg\nsmall,5\nlarge,7\naverage,6\n", {"small": 5, "large": 7, "average": 6}),
        ("case,geometry.leg\nA,5\nB,6\nC,8\nAverage,6.3\n", {"A": 5, "B": 6, "C": 8}),
        ("case,geometry.leg\nN,\nA,5\n\nas welded,\n", {"N": 8, "A": 5, "as welded": 8}),
        ("case,geometry.leg,name\nA,5,Ann\n", {"A": 5}),
        (
            workbook(
                [["case", "geometry.leg"], ["A", 5], ["Series 2"], ["B", 6]],
                lambda page: page.merge_cells("A3:B3"),
            ),
            {"A": 5, "B": 6},
        ),
        ("case,geometry.leg\nA,5\nB,6\n,11\n", {"A": 5, "B": 6}),
        ("case,geometry.leg\nA,5\nbase,\n\nSource: lab 3\n", {"A": 5, "base": 8}),
        ('case,geometry.leg,remark\nA,5,"two\nlines, 3 words"\n6" pipe,6,\n', {"A": 5, '6" pipe': 6}),
        (
            workbook([["case", "geometry.leg"], ["A", 5], ["B", 6], ["Total", "=SUM(B2:B3)"]]),
            {"A": 5, "B": 6},
        ),
        (
            workbook(
                [["Series"], ["case", "geometry.leg"], ["A", 5], ["B"]],
                lambda page: [page.merge_cells(r) for r in ("A1:B1", "B3:B4")],
            ),
            {"A": 5, "B": 5},
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_case_table_gives_its_cases(content, legs):
    assert {case.name: case.inputs.geometry.leg for case in cases(content).cases} == pytest.approx(legs)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("case,leg\nA,5\n", "Did you mean geometry.leg?"),
        ("case,geometry.leg,Thickness (mm)\nA,5,6\n", "Did you mean geometry.thickness?"),
        ("case,geometry.leg,geomtry.thickness\nA,5,6\n", "Did you mean geometry.thickness?"),
        ("case,geometry.leg,load membran\nA,5,6\n", "load.membrane"),
        ("case,geometry.leg,Plate thickness\nA,5,6\n", "Did you mean geometry.thickness?"),
        ("case,geometry.leg,geometry_thicknss\nA,5,6\n", "Did you mean geometry.thickness?"),
        ("case,geometry.leg,t (mm)\nA,5,6\n", "Did you mean geometry.thickness?"),
        ("case,geometry.leg,Material\nA,5,S355\n", "such as material.name"),
        ("case,geometry.leg (MPa)\nA,5\n", "is in MPa, which is a stress"),
        ("case,load.membrane [kN]\nA,5\n", "which is a force"),
        ("case,geometry.leg (cubits)\nA,5\n", "not a known unit"),
        ("case,geometry.leg (cm)\n,mm\nA,5\n", "not a known unit"),
        ("case\tload.membrane\nA\t1.250\n", "decimal or thousands"),
        ("case,geometry.leg\nA,5\nB,6\nTotal,30\n", "row 4"),
        ('case,geometry.leg,remark\nA,5,"\nB,6,"\nC,7,\n', "line 2: a quotation mark"),
        ('case,geometry.leg,remark\nA,5,"open\nB,6,\n', "line 2: a quotation mark"),
        ("case,geometry.leg,comment\nA,5,5,repaired\n", "Is 5,5 one number?"),
        ("case,geometry.leg,comment\nA,5,5,\n", "Is 5,5 one number?"),
        ("case,geometry.leg,welder\nA,6,Bo\nB,5,5,Ann\n", "row 3"),
        ("case,geometry.leg,load.membrane\nA,6,90\nB,6,80\naverage,6,20\n", "row 4"),
        ("case,Blechdicke\nA,5\n", "no column is a study's key"),
    ],
)
def test_a_doubtful_case_table_is_refused(content, words):
    with refused(words):
        cases(content)


def test_a_merged_text_holds_though_it_is_alone_in_its_row():
    rows = [["geometry.kind", "geometry.leg"], ["tee"], [None, 6]]
    study = cases(workbook(rows, lambda page: page.merge_cells("A2:A3")))
    assert [case.inputs.geometry.kind for case in study.cases] == ["tee", "tee"]


def test_a_workbook_is_read_whole_whatever_size_it_states():
    def hide(page):
        page.row_dimensions[3].hidden = True
        page.parent.create_sheet("Other").append(["x"])

    whole = zipfile.ZipFile(io.BytesIO(workbook([["case", "geometry.leg"], ["A", 5], ["B", 6]], hide)))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as changed:
        for name in whole.namelist():
            changed.writestr(name, whole.read(name).replace(b'ref="A1:B3"', b'ref="A1:B2"'))
    study = cases(content.getvalue())
    assert [case.name for case in study.cases] == ["A", "B"]
    assert "hidden rows are read too (1, from row 3)" in study.notes[0]
    assert "of its 2 sheets, Sheet is read" in study.notes[0]


@pytest.mark.parametrize(
    ("name", "codec", "page"),
    [
        ("Größe µ", "cp1252", "1252"),
        ("Złącze", "cp1250", "1250"),
        ("Образец А", "cp1251", "1251"),
        ("試験片サンプル", "cp932", "932"),
        ("十字焊接试样", "gbk", "936"),
        ("용접 시편", "cp949", "949"),
    ],
)
def test_a_code_page_is_told_by_its_letters(name, codec, page):
    text = decode(f"case\n{name}\n".encode(codec), "t.csv")
    assert (text.content, text.code_page) == (f"case\n{name}\n", f"Windows-{page}")


LIVES = (1e5, 2e5, 5e5, 1.5e6)


def sn_table(header, row, last=""):
    """Four failures at ranges of 200, 160, 120 and 80 MPa."""
    return "\n".join([header, *(row(s, n) for s, n in zip((200, 160, 120, 80), LIVES, strict=True)), last])


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (sn_table("S,N", lambda s, n: f"{s},{n}", "60,>1e7"), ()),
        (sn_table("Stress (amplitude),Cycles (N)", lambda s, n: f"{s / 2},{n}", "30,10000000+"), ()),
        (
            sn_table(
                "Nennspannungsamplitude;Bruchlastwechselzahl;Bemerkung",
                lambda s, n: f"{s // 2};{n:.0f};",
                "30;1e7;Durchläufer",
            ),
            (),
        ),
        (sn_table("Δσ [N/mm²],Mcycles", lambda s, n: f"{s},{n / 1e6}"), ()),
        (sn_table("stress range,Life (10⁶ cycles)", lambda s, n: f"{s},{n / 1e6}"), ()),
        (sn_table("stress,cycles (thousands)", lambda s, n: f"{s},{n / 1e3}"), ()),
        (sn_table("stress,log N", lambda s, n: f"{s},{np.log10(n)}"), ()),
        (sn_table("stress,Reversals 2Nf", lambda s, n: f"{s},{2 * n}"), ()),
        (sn_table("stress,cycles", lambda s, n: f"{s},{n / 1e5}×10⁵"), ()),
        (sn_table("Stress,,\nmax,min,cycles", lambda s, n: f"{s + 10},10,{n}"), ()),
        (sn_table("Stress,Cycles\namplitude,to failure", lambda s, n: f"{s / 2},{n}"), ()),
        (sn_table("stress,cycles,status", lambda s, n: f"{s},{n},0", "60,1e7,1"), ()),
        (sn_table("stress,cycles,Failure location", lambda s, n: f"{s},{n},toe", "60,1e7,no failure"), ()),
        (sn_table("stress,cycles,Bruch", lambda s, n: f"{s},{n},x", "60,1e7,"), ()),
        (sn_table("stress,cycles,result", lambda s, n: f"{s},{n},cracked", "60,5123456,crack free"), ()),
        (sn_table("stress,cycles,Failure (0 = yes)", lambda s, n: f"{s},{n},0", "60,5123456,1"), ()),
        (sn_table("stress,cycles\nSeries A,", lambda s, n: f"{s},{n}"), ()),
        (sn_table("", lambda s, n: f"{n} {s / 2}"), ("amplitude=2", "cycles=1")),
        (
            sn_table("Lasthorizont,Ende,ok", lambda s, n: f"{s},{n},0", "60,1e7,1"),
            ("range=Lasthorizont", "cycles=ende", "run_out=3"),
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_an_sn_table_gives_its_failures(content, named):
    tests = fatigue_tests(content, *named)
    assert tests.stresses == pytest.approx([200, 160, 120, 80])
    assert tests.cycles == pytest.approx(LIVES)
    assert not any("as run-outs do" in note for note in tests.notes)


@pytest.mark.parametrize(
    ("content", "named", "words"),
    [
        (sn_table("Smax,N", lambda s, n: f"{s},{n}"), (), "gives no range"),
        (sn_table("Smax,R,N", lambda s, n: f"{s},10,{n}"), (), "row 2: the max and the ratio"),
        (sn_table("Load (kN),N", lambda s, n: f"{s},{n}"), (), "which is a force"),
        (sn_table("load,cycles", lambda s, n: f"{100 * s},{n}"), (), "no stresses in MPa"),
        (sn_table("strain range,N", lambda s, n: f"{s},{n}"), (), "--column range=1"),
        (
            sn_table("Stress amplitudes of series 2\nstress,cycles", lambda s, n: f"{s},{n}"),
            (),
            "speaks of amplitudes",
        ),
        (sn_table("Sa,N", lambda s, n: f"{s},{n}"), ("range=Sa",), "is no range"),
        (sn_table("stress,cycles", lambda s, n: f"{s},{n / 1e6}"), (), "If they are in millions"),
        (sn_table("stress\tcycles", lambda s, n: f"{s}.5\t{n / 1e4:.3f}"), (), "decimal or thousands"),
        (sn_table("stress,cycles,factr", lambda s, n: f"{s},{n},2"), (), "Did you mean factor?"),
        (sn_table("stress,cycles,run_out", lambda s, n: f"{s},{n},perhaps"), (), "row 2"),
        (sn_table("stress,cycles,note", lambda s, n: f"{s},{n},", "60,1e7,retested run-out"), (), "row 6"),
        (sn_table("stress,cycles,status", lambda s, n: f"{s},{n},failed", "60,5123456,-"), (), "row 6"),
        (
            sn_table("stress,cycles,result", lambda s, n: f"{s},{n},crack", "60,5e6,crack not found"),
            (),
            "row 6",
        ),
        (sn_table("stress,cycles,welder", lambda s, n: f"{s},{n},AB", "190,110000,DL"), (), "row 6"),
        (sn_table("stress,cycles", lambda s, n: f"{s},{n}"), ("life=2",), "ROLE=HEADING"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_doubtful_sn_table_is_refused(content, named, words):
    with refused(words):
        fatigue_tests(content, *named)


def test_a_mark_that_only_the_longest_test_has_gets_a_hint():
    tests = fatigue_tests(sn_table("stress,cycles,Failure mode", lambda s, n: f"{s},{n},toe", "60,5123456,-"))
    assert any('only the longest tests have "-" in column "Failure mode"' in note for note in tests.notes)


def test_a_title_over_the_run_outs_gets_a_hint():
    tests = fatigue_tests(sn_table("stress,cycles", lambda s, n: f"{s},{n}", "Run-outs\n60,5123456"))
    assert any("run-outs are named in row 6" in note for note in tests.notes)


def corner(degrees):
    """A fillet's face between two plates, turned in its plane."""
    outline = np.concatenate([1j * np.linspace(15, 6, 30), np.linspace(6j, 6, 30), np.linspace(6, 15, 30)])
    turned = outline * np.exp(1j * np.radians(degrees)) + 20 + 30j
    return np.column_stack([turned.real, turned.imag])


def scan(header, *columns, units=None, picked=()):
    lines = [" ".join(f"{value:.6f}" for value in row) for row in np.column_stack(columns)]
    return read_scan(saved("\n".join([header, *lines])), picked, None, units, "geometry.scan")


def distances(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


@pytest.mark.parametrize("degrees", [0, 45, 100, 225])
def test_a_scan_keeps_its_shape_at_any_rotation(degrees):
    points = corner(degrees)
    x, y = points.T
    tilt = np.linalg.qr(np.random.default_rng(degrees).normal(size=(3, 3)))[0][:2]
    for found in (
        scan("kt=2.28", x / 10, y / 10, 0 * x, units="cm"),
        scan("", np.arange(90), 0 * x + 7, x, y),
        scan("x[mm] z[um] intensity", x, 1000 * y, np.sin(x)),
        scan("", points @ tilt),
        scan("a b c", y, np.cos(x), x, picked=("c", "a")),
    ):
        assert distances(found.points) == pytest.approx(distances(points), abs=1e-4)


def test_a_scan_keeps_its_zeros_and_counts_its_gaps():
    points = np.column_stack([corner(0), np.full(90, 7.0)])
    points[40], points[50, 1], points[60, 0] = 0, np.nan, np.nan
    found = scan("", points)
    assert len(found.points) == 88 and not found.points[40].any()
    assert "88 points in mm" in found.notes[0] and "lines 52, 62 (2 incomplete)" in found.notes[0]


def test_a_scans_header_may_not_contradict_the_study():
    assert scan("x(cm) y(cm)", corner(0), picked=(1, 2)).points == pytest.approx(10 * corner(0), abs=1e-4)
    with refused('is in cm, but geometry.scan.units = "mm"'):
        scan("x(cm) y(cm)", corner(0), units="mm")
    with refused("is in px"):
        scan("x(px) y(px)", corner(0))


def test_no_library_error_escapes_from_a_garbled_table():
    """Good tables get a few seeded slips, as from a careless edit or a broken export."""
    draw = random.Random(0)
    slips = [*',;\t "\n#%.-()0', "1e999", "nan", "Total", "é", "\x1b", "[MPa]", "\n\n", "²", ""]
    readers = {
        CAMPBELL: lambda text: load_block(loaded("history_file", text, history_column=3)),
        "t F\n0 1\n1 3\n2 2\n3 4\n": lambda text: load_block(loaded("history_file", text)),
        "Sa (MPa);Sm;n\n50;-10;20\n25,5;0;80\n": lambda text: load_block(loaded("spectrum_file", text)),
        "case,geometry.leg\nA,5\nB,6\n": cases,
        sn_table("stress,cycles,status", lambda s, n: f"{s},{n},0", "60,1e7,1"): fatigue_tests,
    }
    refusals = 0
    for text, read in list(readers.items()) * 80:
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(slips) + text[at + draw.choice([0, 0, 1, 3]) :]
        try:
            read(text)
        except StudyError:
            refusals += 1
    assert 40 < refusals < 400


def test_the_commands_show_the_notes_and_no_escape(weldfe, monkeypatch):
    """Only the report's words are read here, so its pictures are left blank."""
    monkeypatch.setattr(Figure, "savefig", lambda _, file, **keys: Image.new("L", (9, 9)).save(file, "png"))
    Path("cases.csv").write_text("case,geometry.leg,\x1b[2Jremark\n\x1b]0;A\x07,6,x\nB,7,y\n")
    Path("loads.csv").write_text("\x1b[31mRig\nload\n0\n1\n0.3\n0.8\n")
    Path("s.toml").write_text(
        '[geometry]\nkind="tee"\nthickness=10\n[load]\nmembrane=100\nhistory_file="loads.csv"\n'
        '[analysis]\nmethods=["hotspot","life"]\ntolerance=0.05\n[cases]\nfile="cases.csv"\n'
    )
    outputs = [weldfe("check", "s.toml").output, weldfe("run", "s.toml", "--jobs", "1").output]
    for shown in (*outputs, Path("s-results/report.html").read_text("utf-8")):
        words = " ".join(shown.split())
        assert "2 cases with geometry.leg 6 to 7; ignored: column" in words
        assert "4 loads from column" in words and "the nominal stress is 0 to 100 MPa" in words
    error = weldfe("check", "s.toml", "--set", "geometry.\x1b[2Jleg=1").output
    assert r"\x1b" in error
    assert not {"\x1b", "\x07"} & set("".join([*outputs, error]))


def test_calibrate_takes_a_sheet_and_named_columns(weldfe):
    """The tests lie on a curve of slope 3."""
    book = openpyxl.Workbook()
    book.active.append(["Cover"])
    page = book.create_sheet("Series 2")
    for row in [["Horizont", "Ende"], *([s / 2, 2e6 * (100 / s) ** 3] for s in (90, 120, 150, 200))]:
        page.append(row)
    book.save("t.xlsx")
    assert "--sheet picks one of Series 2" in weldfe("calibrate", "t.xlsx").stderr
    done = weldfe(
        "calibrate", "t.xlsx", "--sheet", "series 2", "--column", "amplitude=Horizont", "--column", "cycles=2"
    )
    assert "3.000" in done.output
    assert "4 tests: stress range 90 to 200 MPa as twice the amplitude" in done.output
