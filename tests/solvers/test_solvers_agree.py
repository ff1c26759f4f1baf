"""`analysis.solver`: scikit-fem's own assembly and solve give what the batched kernels give."""

from collections import Counter

import pytest
import skfem
from skfem.helpers import sym_grad
from skfem.models.elasticity import lame_parameters, linear_stress

from validation.solvers import FAMILIES, LIMIT, largest_difference, results
from weldfe.pipeline import StudyError, load_study, solve
from weldfe.solvers.fem.assembly import Assembler
from weldfe.solvers.fem.batched_system import BatchedSystem
from weldfe.solvers.fem.stiffness import Stiffness
from weldfe.solvers.fem.system import ElasticSystem


def forbid_the_batched_kernels(monkeypatch):
    def refuse(*args, **kwargs):
        raise AssertionError("the batched kernels were used")

    for kernel in (BatchedSystem, Stiffness, Assembler):
        monkeypatch.setattr(kernel, "__init__", refuse)
    monkeypatch.setattr(BatchedSystem, "forces", refuse)


def count_calls(monkeypatch):
    """Counts the load cases that either solver is given, and what scikit-fem is asked to do."""
    calls = Counter()

    def count(owner, name, label):
        original = getattr(owner, name)

        def counted(*args, **kwargs):
            calls[label] += 1
            return original(*args, **kwargs)

        monkeypatch.setattr(owner, name, counted)

    count(ElasticSystem, "solve", "load cases")
    count(skfem.BilinearForm, "assemble", "assemble")
    count(skfem, "condense", "condense")
    count(skfem, "solve", "solve")
    return calls


@pytest.mark.parametrize("family", FAMILIES)
def test_scikit_fem_alone_gives_the_numbers_of_the_batched_kernels(family, tmp_path, monkeypatch):
    """The batched run comes first, so a cache that ignored the solver would leave scikit-fem fewer load cases."""
    study, calls = FAMILIES[family](tmp_path), count_calls(monkeypatch)
    batched = results(study, "batched")
    load_cases = calls.pop("load cases", 0)
    assert not calls

    forbid_the_batched_kernels(monkeypatch)
    forms = results(study, "skfem")
    assert calls["assemble"]
    assert calls["condense"] >= calls["solve"] >= calls["load cases"] >= load_cases
    assert largest_difference(batched, forms) <= LIMIT
    if study["analysis"].get("plasticity"):
        assert forms.value.xs("plastic_strain_range", level="quantity").max() > 5e-4


def test_an_unknown_solver_is_refused():
    with pytest.raises(StudyError, match=r"analysis\.solver"):
        load_study(FAMILIES["Plastic void"](None), {"analysis.solver": "abaqus"})


@pytest.mark.parametrize("solver", ["batched", "skfem"])
def test_a_users_functional_finds_the_force_through_a_joint(solver):
    """By statics, ∫ σxx dA of a body under end loads alone is the force times the length. Its root is a slit."""
    geometry = {"kind": "cruciform", "thickness": 6, "leg": 6, "length": 120}
    analysis = {"methods": ["sed"], "solver": solver}
    field = solve({"geometry": geometry, "load": {"membrane": 100}, "analysis": analysis}).field("sed")
    hooke = linear_stress(*lame_parameters(206_000, 0.3))
    integral = skfem.Functional(lambda w: hooke(sym_grad(w.u))[0, 0]).assemble(field.basis, u=field.vector)
    assert 2 ** len(field.mesh.mirrors) * integral == pytest.approx(100 * 6 * 120, rel=1e-8)
