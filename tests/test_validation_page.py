"""Generating the validation page fails when a cell is past its limit, and no table can get round that."""

import math
import sys
from types import SimpleNamespace

import pytest
from PIL import Image

from validation import pages
from validation.check import Check
from validation.limits import ALL, NONE, Context, Figure, Gap, Limit
from validation.page_reader import read_page
from validation.page_table import MISSED, PageTable, check_table
from validation.soligo import side_by_side
from validation.summary import PAGE, summary
from validation.summary_plots import FINGERPRINT, PLOTS

GAP = Gap("The reference leaves out a term.", Limit.between(0, 0.085))


@pytest.fixture
def generate(tmp_path, monkeypatch):
    """Generates a page with the places `first` and `second` from the tables given, and returns its text."""
    page = tmp_path / "page.md"
    page.write_text("<!-- first -->\n<!-- end -->\n<!-- second -->\n<!-- end -->\n")
    monkeypatch.setattr(pages, "DOCS", tmp_path)
    monkeypatch.setattr(sys, "argv", ["validation"])

    def generate(summarise=lambda: None, **tables):
        monkeypatch.setitem(sys.modules, "made_up.part", SimpleNamespace(tables=lambda: tables))
        pages.validate(page.name, "made_up", ["part"], summarise)
        return page.read_text("utf-8")

    return generate


def specimens(*values, gap=None):
    return side_by_side({"SED": [Check(f"S{i}", v, 1.0, 0.07, gap=gap) for i, v in enumerate(values, 1)]})


def test_cells_within_their_limits_pass_and_the_limit_is_shown(generate):
    assert "| Limit | 7 % |" in generate(first=specimens(1.069, 0.931))


def test_every_cell_past_its_limit_is_named_and_marked(generate, tmp_path):
    with pytest.raises(SystemExit) as failure:
        generate(
            first=[specimens(1.0), specimens(1.0, 1.079)], second=check_table([Check("Kt", 2.9, 3, 0.01)])
        )
    assert str(failure.value).splitlines()[1:] == [
        "  first: S2, SED: 1.079 (+7.9 %) is past its limit, 7 %",
        "  second: Kt, Difference: −3.33 % is past its limit, 1 %",
    ]
    assert (tmp_path / "page.md").read_text("utf-8").count(MISSED) == 2


@pytest.mark.parametrize(
    "figure",
    [
        Figure("94.6 %", 0.946, Limit.least_share(0.95)),
        Figure("1", 1, NONE),
        Figure("9 of 10", 0.9, ALL),
        Figure("nan", math.nan, Limit.within(0.07), GAP),
        Figure.verdict("it was not refused", False),
    ],
    ids=lambda figure: figure.text,
)
def test_shares_counts_verdicts_and_missing_numbers_fail_too(generate, figure):
    with pytest.raises(SystemExit, match=f"row, column: {figure.text}"):
        generate(first=PageTable(("", "column"), [("row", figure)]))


def test_a_known_gap_is_shown_with_its_reason_and_bound(generate, capsys):
    page = generate(first=specimens(1.06, 1.079, gap=GAP))
    assert "| 1.060 (+6.0 %) |" in page and "| 1.079 (+7.9 %) **gap 1** |" in page
    assert "**Gap 1.** The reference leaves out a term. Its bound: 0 to +8.5 %." in page
    assert "closed" not in capsys.readouterr().out


@pytest.mark.parametrize("value", [1.086, 0.92])
def test_a_gap_fails_if_it_grows_or_changes_sides(generate, value):
    with pytest.raises(SystemExit, match=r"S1, SED: .* past the bound of its known gap"):
        generate(first=specimens(value, gap=GAP))


def test_a_gap_that_has_closed_is_reported_and_leaves_the_page(generate, capsys):
    assert "Gap" not in generate(first=specimens(1.06, gap=GAP))
    assert f"have closed, so take them out:\n  first: {GAP.reason}" in capsys.readouterr().out


def test_no_table_reaches_the_page_without_limits(generate):
    with pytest.raises(SystemExit, match="must be a PageTable"):
        generate(first="| a table as text |")
    with pytest.raises(TypeError, match="row, b"):
        PageTable(("", "a", "b"), [("row", Figure("0", 0, NONE), 7.9)])
    with pytest.raises(ValueError, match="nothing"):
        PageTable(("", "a"), [("row", Context(7.9))])


def test_the_published_page_has_no_missed_cell():
    rows = [
        line for line in (pages.DOCS / "validation.md").read_text("utf-8").splitlines() if line[:1] == "|"
    ]
    assert rows
    assert [row for row in rows if MISSED in row] == []


@pytest.fixture
def published():
    return (pages.DOCS / PAGE).read_text("utf-8")


def with_table(text, table):
    return f"{text}\n## A new check\n\n<!-- new -->\n\n{table.markdown()}\n\n<!-- end -->\n"


def test_the_published_summary_is_what_the_tables_give(published):
    shown = published.partition("<!-- summary -->")[2].partition("<!-- end -->")[0].strip()
    assert shown == summary(read_page(published)), "run: python -m validation summary"


@pytest.mark.parametrize("plot", PLOTS, ids=lambda plot: plot.file)
def test_the_published_plots_are_of_the_tables(published, plot):
    assert f"(images/{plot.file})" in published
    with Image.open(pages.DOCS / "images" / plot.file) as picture:
        drawn_from = picture.info[FINGERPRINT]
    assert drawn_from == plot.fingerprint(read_page(published)), "run: python -m validation summary"


def test_a_table_is_read_back_with_its_limits_gaps_and_misses():
    cells = read_page(with_table("", specimens(0.95, 1.079, 1.2, gap=GAP))).cells
    assert [(cell.row, cell.percent, cell.limit, cell.gap, cell.is_missed) for cell in cells] == [
        ("S1", -5, "7 %", "", False),
        ("S2", 7.9, "7 %", GAP.reason, False),
        ("S3", 20, "7 %", "", True),
    ]


def test_the_summary_follows_a_table_that_changes(published):
    row = "| Lap joint, again | 1 | 1 | −9.97 % | 1 % | CalculiX |\n"
    changed = published.replace("| Lap joint |", f"{row}| Lap joint |")
    assert "values within 9.97 %; scikit-fem" in summary(read_page(changed))


def test_the_summary_names_the_gaps_and_misses_of_a_table_that_it_does_not_know(published):
    text = summary(read_page(with_table(published, specimens(1.079, 1.2, gap=GAP))))
    assert f"[{GAP.reason}](#a-new-check)" in text
    assert f"{MISSED} in [A new check](#a-new-check)" in text


def test_the_summary_fails_if_a_table_that_it_needs_is_renamed(published):
    with pytest.raises(LookupError, match="calculix"):
        summary(read_page(published.replace("<!-- calculix -->", "<!-- ccx -->")))


@pytest.mark.parametrize("second", [specimens(1.2), "no table"], ids=["missed", "broken off"])
def test_a_run_that_fails_still_refreshes_the_summary(generate, tmp_path, second):
    seen = []
    with pytest.raises(SystemExit):
        generate(
            lambda: seen.append((tmp_path / "page.md").read_text("utf-8")),
            first=specimens(1.01),
            second=second,
        )
    assert len(seen) == 1 and "1.010" in seen[0]
