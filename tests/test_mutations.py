"""The list of deliberate faults still fits the code. `make validation PARTS=mutations` tries them all."""

from dataclasses import replace

from validation.mutations import MUTATIONS
from validation.trial_copy import ROOT, escape, project_copy

ALL = [mutation for of_part in MUTATIONS.values() for mutation in of_part]


def test_each_old_text_occurs_exactly_once():
    assert len(ALL) >= 30
    assert [mutation for mutation in ALL if mutation.occurrences() != 1] == []


def test_each_names_a_test_that_exists():
    for mutation in ALL:
        file, name = mutation.test.partition("[")[0].split("::")
        assert f"def {name}(" in (ROOT / "tests" / file).read_text("utf-8"), mutation.test


def test_a_fault_that_survives_or_no_longer_fits_is_reported():
    caught = MUTATIONS["`hotspot`"][0]
    with project_copy() as copy:
        assert escape(copy, caught) == ""
        assert escape(copy, replace(caught, new=caught.old)) == "it survived"
        assert "occurs 0 times" in escape(copy, replace(caught, old="no such text"))
