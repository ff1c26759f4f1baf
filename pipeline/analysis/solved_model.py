"""Plans the case of a model that another program has solved: its steps, its welds and their sections."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import StudyError
from ...base.notes import Note, Notes, assumption, definition, file_note, left_out, outside_validity
from ...base.parameters import show
from ...base.wording import listed
from ...geometries.solved.reading import read_model
from ...geometries.solved.solved_model import SolvedModel
from ...postproc.conditions import Conditions
from ...postproc.fatigue.loading.load_files import load_file_notes
from ...postproc.fatigue.loading.paths import step_path
from ...postproc.method import Trait
from ...postproc.welds.driven_section import section_keys
from ...postproc.welds.hot_spot import gap_notes
from ...postproc.welds.mesh_flaws import mesh_flaws, rule_notes, thickness_notes
from ...postproc.welds.methods import SolvedWelds
from ...postproc.welds.welds import Weld, welds_of
from ...readers.result_file import Step
from ...solvers.loads.nominal import Nominal
from ...solvers.materials.laws import MaterialLaws
from ..study.keys import flatten
from ..study.schema import Inputs
from ..study.validate import validate

_NO_ERROR = definition("the mesh is yours, so no number has an estimate of its error", "note")


@dataclass(frozen=True, eq=False)
class SolvedPlan:
    welds: SolvedWelds
    sections: Mapping[str, Inputs]
    """The study of each weld's section, under a unit membrane, bending and shear stress."""
    row_notes: Notes
    case_notes: Notes

    @classmethod
    def of(cls, inputs: Inputs) -> "SolvedPlan":
        """Reads the file and places the welds. Raises StudyError."""
        shape, load = inputs.geometry, inputs.load
        assert isinstance(shape, SolvedModel)
        file = read_model(shape).file
        if not shape.welds:
            raise StudyError(
                "geometry.welds is missing. `weldfe check` lists the sets and the edges that look like toes"
            )
        steps = [
            file.step(channel.step, "load.channels.step")
            if channel.step
            else file.step(shape.step, "geometry.step")
            for channel in load.channels or ()
        ] or [file.step(shape.step, "geometry.step")]
        path, laws = step_path(load), MaterialLaws(inputs.material, False)
        conditions = Conditions(
            inputs.method_tables, laws, path, Nominal.of_joint(path.load), inputs.design_code
        )
        welds = welds_of(shape)
        for weld in welds:
            weld.place()
        notes = [
            *file.notes,
            *map(file_note, load_file_notes(load, is_nominal=False)),
            *_load_notes(inputs, steps),
        ]
        for method in inputs.methods:
            notes += method.check(shape, inputs.methods, conditions) if method.check else ()
        sections = {weld.name: own for weld in welds if weld.keys.section and (own := _section(inputs, weld))}
        if idle := [weld.name for weld in welds if weld.keys.section and weld.name not in sections]:
            notes.append(
                left_out(f"the section of {idle[0]} is not used, since analysis.methods has no notch method")
            )
        notes += [
            left_out(f"the [{name}] table is not used, since analysis.methods lacks {name}")
            for name in inputs.unused_tables
        ]
        return cls(
            SolvedWelds(welds, steps, path, conditions),
            sections,
            (*map(outside_validity, file.warnings_on(steps)), _NO_ERROR, *laws.assumed),
            tuple(notes),
        )

    def weld_notes(self) -> Notes:
        """What can be said of the welds before any stress is read."""
        names: dict[Note, list[str]] = {}
        for weld in self.welds.welds:
            own = [*weld.notes, *(() if weld.keys.root else gap_notes(weld))]
            if not weld.keys.root and len(weld.sides.chains):
                local = (
                    *rule_notes(weld.sides),
                    *thickness_notes(weld, weld.sides),
                    *mesh_flaws(weld, weld.sides),
                )
                own += [note for note, where in local if np.any(where)]
            for note in own:
                names.setdefault(note, []).append(weld.name)
        return tuple(replace(note, text=f"{listed(own)}: {note.text}") for note, own in names.items())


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
        yield assumption("each step is taken to hold its own load alone, which in CalculiX needs OP=NEW")
    if shape.step and all(channel.step for channel in load.channels):
        yield left_out("geometry.step is not used, since every channel has a step of its own")


def _section(inputs: Inputs, weld: Weld) -> Inputs | None:
    """Its ends are pinned, so that they add no bending of their own."""
    names = [
        m.name for m in inputs.methods if Trait.LOCAL_STRESS in m.traits and Trait.STRUCTURAL not in m.traits
    ]
    if not names:
        return None
    keys = section_keys(weld)
    tables = {
        "geometry": keys,
        "load": {"membrane": 1.0, "bending": 1.0, "shear": 1.0, "ends": "pinned"},
        "analysis": {
            "methods": names,
            "tolerance": inputs.analysis.tolerance,
            "solver": inputs.analysis.solver,
        },
    }
    try:
        own = validate(flatten(tables))
    except StudyError as error:
        raise StudyError(
            f"geometry.welds, {weld.name}: {str(error).replace('geometry.', 'section.')}"
        ) from None
    return replace(own, material=inputs.material, method_tables=inputs.method_tables, needs_unit_loads=True)
