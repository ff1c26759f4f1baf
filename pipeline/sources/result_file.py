"""The source of fields for a model that another program has solved: its steps, its welds and their sections."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...base.errors import StudyError
from ...base.notes import Note, assumption, definition, distinct, file_note, left_out, not_assessed
from ...base.parameters import show
from ...base.wording import listed
from ...geometries.failure_modes import WayToFail
from ...geometries.solved.reading import read_model
from ...geometries.solved.solved_model import SolvedModel
from ...postproc.conditions import Conditions
from ...postproc.fatigue.loading.from_table import step_load
from ...postproc.fatigue.loading.load_files import load_file_notes
from ...postproc.method import Method, Trait
from ...postproc.site_result import SiteResult
from ...postproc.welds.driven_section import section_keys
from ...postproc.welds.hot_spot import gap_notes
from ...postproc.welds.mesh_flaws import mesh_flaws, rule_notes, thickness_notes
from ...postproc.welds.methods import SolvedWelds
from ...postproc.welds.welds import Weld, welds_of
from ...readers.result_file import Step
from ...readers.step_doubts import step_doubts
from ...solvers.fields.stress_field import StressField
from ...solvers.loads.nominal import Nominal
from ...solvers.materials.laws import MaterialLaws
from ..analysis.source import FieldSource, Findings
from ..export.weld_files import weld_charts, welds_vtu
from ..results.case_result import CaseResult
from ..results.weld_lines import weld_lines
from ..solving.findings import solve_models
from ..solving.plan import plan_inputs
from ..study.keys import flatten
from ..study.schema import Inputs
from ..study.study import Case
from ..study.validate import validate
from .case_files import CaseFiles

_NO_ERROR = definition("the mesh is yours, so no number has an estimate of its error", "note")
_MOST_DRAWN_WELDS = 5


class ResultFileSource(FieldSource):
    def __init__(self, case: Case, files: CaseFiles) -> None:
        """Reads the file and places the welds."""
        self.case, self._files = case, files
        inputs, shape = case.inputs, case.inputs.geometry
        assert isinstance(shape, SolvedModel)
        file = read_model(shape).file
        if not shape.welds:
            raise StudyError(
                "geometry.welds is missing. `weldfe check` lists the sets and the edges that look like toes"
            )
        names = [channel.step for channel in inputs.load.channels or ()] or [None]
        steps = [
            file.step(name or shape.step, "load.channels.step" if name else "geometry.step") for name in names
        ]
        load, laws = step_load(inputs.load), MaterialLaws(inputs.material, False)
        self.conditions = Conditions(
            inputs.method_tables, laws, load, Nominal.of_joint(load.table), inputs.design_code
        )
        self._welds = SolvedWelds(welds_of(shape), steps, self.conditions)
        for weld in self._welds.welds:
            weld.place()
        self.case_notes = (
            *file.notes,
            *map(file_note, load_file_notes(inputs.load, is_nominal=False)),
            *_load_notes(inputs, steps),
            *inputs.examined(self.conditions),
        )
        self.sections = self._planned_sections()
        """The study of each weld's section, under a unit membrane, bending and shear stress."""
        doubts = step_doubts(file, steps, load.events.signals @ load.mixing)
        self.row_notes = (*distinct(map(not_assessed, doubts)), _NO_ERROR, *laws.assumed)

    def _planned_sections(self) -> dict[str, Inputs]:
        inputs, welds = self.case.inputs, [weld for weld in self._welds.welds if weld.keys.section]
        notch_methods = [
            name
            for name in inputs.methods_with(Trait.LOCAL_STRESS)
            if name not in inputs.methods_with(Trait.STRUCTURAL)
        ]
        if welds and not notch_methods:
            idle = f"the section of {welds[0].name} is not used, since analysis.methods has no notch method"
            self.case_notes += (Note("unused", "note", idle),)
            return {}
        return {weld.name: _section(inputs, weld, notch_methods) for weld in welds}

    def findings(self) -> Findings:
        solved: dict[str, Findings] = {}  # welds with equal sections share one solution

        def section(name: str, method: Method) -> list[SiteResult]:
            inputs = self.sections[name]
            if (key := inputs.geometry.model_dump_json()) not in solved:
                solved[key] = solve_models(inputs, plan_inputs(inputs))
            return solved[key][method.name]

        methods = self.case.inputs.methods
        return {
            method.name: [] if method.derive else self._welds.results(method, section) for method in methods
        }

    def for_variant(self, case: Case) -> FieldSource:
        return ResultFileSource(case, CaseFiles(case.name))

    def notes_before_solving(self) -> list[Note]:
        names: dict[Note, list[str]] = {}
        for weld in self._welds.welds:
            for note in _notes_on_the_mesh(weld):
                names.setdefault(note, []).append(weld.name)
        of_welds = (replace(note, text=f"{listed(welds)}: {note.text}") for note, welds in names.items())
        return [*self.case_notes, *self.row_notes, *of_welds]

    def field(self, method: str) -> StressField:
        if self.conditions.load.channels:
            raise StudyError(
                "each channel has a field of its own. Leave out load.channels, and pick one with geometry.step"
            )
        return self._welds.fields[0].scaled(self.conditions.load.membrane)

    def ways_to_fail(self) -> Sequence[WayToFail]:
        """A root that the study gives as a weld of its own takes the place of the root of each toe beside it."""
        roots = [weld for weld in self._welds.welds if weld.keys.root]
        given = {weld.keys.root_name for weld in self._welds.welds if weld.lies_beside(roots)}
        return [way for way in super().ways_to_fail() if way.site not in given]

    def places(self, method: Method, results: Sequence[SiteResult]) -> Iterable[Note]:
        return self._welds.worst_place(method, results)

    def add_files(self, result: CaseResult) -> None:
        files = self._files
        if not files.wants_profiles:
            return
        lines = weld_lines(result)
        files.contents["welds.vtu"] = welds_vtu(self._welds.welds, lines)
        for rank, (site, line) in enumerate(lines.items()):
            files.add_charts(weld_charts(site, line), is_drawn=rank < _MOST_DRAWN_WELDS)
        if files.wants_pictures and lines:
            from ..plots.solved_model_plots import stress_plot  # Matplotlib is slow to import

            files.contents["welds.png"] = stress_plot(self._welds, lines, self.case.name)


def _notes_on_the_mesh(weld: Weld) -> Iterator[Note]:
    """What can be said of a weld before any stress is read."""
    yield from weld.notes
    if weld.keys.root:
        return
    yield from gap_notes(weld)
    if len(weld.sides.chains):
        local = (*rule_notes(weld.sides), *thickness_notes(weld, weld.sides), *mesh_flaws(weld, weld.sides))
        yield from (note for note, where in local if np.any(where))


def _load_notes(inputs: Inputs, steps: list[Step]) -> Iterator[Note]:
    shape, load = inputs.geometry, inputs.load
    assert isinstance(shape, SolvedModel)
    unit = f"{shape.file.name} is taken to be in {shape.units} and {shape.stress_unit_name}"
    yield (
        file_note(unit)
        if shape.stress_units
        else assumption(f"{unit}, since geometry.stress_units is not given")
    )
    if not load.channels:
        cycle = (
            ""
            if load.is_varying
            else f", and times {show(load.membrane * load.cycle_ratio + 0)} at the cycle's other end"
        )
        yield definition(
            f"the stresses are those of step {steps[0].names[0]} times {load.membrane:g}{cycle}", "note"
        )
        return
    terms = (
        f"step {step.names[0]} times channel {number}"
        + f" times {channel.membrane:g}" * (channel.membrane != 1)
        for number, (step, channel) in enumerate(zip(steps, load.channels, strict=True), start=1)
    )
    text = f"the load is {' plus '.join(terms)}. Each station's stresses are those at the instant of its own largest"
    yield definition(text, "note")
    if shape.file.suffix == ".frd" and not shape.deck_file and len(set(steps)) > 1:
        yield assumption(
            "each step is taken to hold only its own load, which in CalculiX needs OP=NEW. "
            "geometry.deck_file checks that"
        )
    if shape.step and all(channel.step for channel in load.channels):
        yield left_out("geometry.step is not used, since every channel has a step of its own")


def _section(inputs: Inputs, weld: Weld, methods: list[str]) -> Inputs:
    """The study of a weld's section. Its ends are pinned, so that they add no bending of their own."""
    tables = {
        "geometry": section_keys(weld),
        "load": {"membrane": 1.0, "bending": 1.0, "shear": 1.0, "ends": "pinned"},
        "analysis": {
            "methods": methods,
            "tolerance": inputs.analysis.tolerance,
            "solver": inputs.analysis.solver,
        },
    }
    try:
        section = validate(flatten(tables))
    except StudyError as error:
        raise StudyError(
            f"geometry.welds, {weld.name}: {str(error).replace('geometry.', 'section.')}"
        ) from None
    section = replace(
        section, material=inputs.material, method_tables=inputs.method_tables, needs_unit_loads=True
    )
    try:
        plan_inputs(section)
    except StudyError as error:
        raise StudyError(f"geometry.welds, the section of {weld.name}: {error}") from None
    return section
