"""Cyclic plasticity against closed forms, another implementation and standard benchmarks."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from weldfe.geometries.defects.void import Void
from weldfe.geometries.mesh.arrays import Mesh
from weldfe.geometries.meshing.tetrahedra import mesh_cavity
from weldfe.solvers.analyses.cycling import cycle_until_stable
from weldfe.solvers.analyses.plasticity import PlasticBody
from weldfe.solvers.errors import CollapseError
from weldfe.solvers.fem.loading import Loading
from weldfe.solvers.fem.space import Space
from weldfe.solvers.loads.signals import Waveform
from weldfe.solvers.materials.chaboche import Chaboche
from weldfe.solvers.materials.elastic import Elastic
from weldfe.solvers.tensors import Stress, from_mandel

from .check import Check
from .elasticity import STEEL
from .limits import Context, Figure, Limit
from .mapped import mapped_mesh, mapped_solid
from .page_table import PageTable, check_table

S355 = Chaboche(
    Elastic(197_410, 0.3), 338.8, ((26_242, 199.04), (2445.3, 11.66)), ((134.34, 14.71), (-133.75, 229.25))
)
"""Hartloper et al., doi 10.1061/(ASCE)ST.1943-541X.0002964."""


def follow(law: Chaboche, strains: np.ndarray) -> np.ndarray:
    """The stresses of one material point along a strain path, all as Mandel vectors."""
    state, stresses = law.virgin(1), []
    for strain in strains:
        update = law.update(state, strain[None])
        state = update.state
        stresses.append(update.stress[0])
    return np.array(stresses)


def polyline(corners: np.ndarray, steps: int) -> np.ndarray:
    """From zero through `corners`."""
    starts = np.vstack([0 * corners[:1], corners[:-1]])
    return np.vstack([np.linspace(a, b, steps + 1)[1:] for a, b in zip(starts, corners, strict=True)])


def uniaxial_loops() -> list[Check]:
    """A bar of finite elements under ± σa. Its stabilised loop obeys σa = σy + ΣQ + Σ (C/γ) tanh(γ εpa)."""
    mesh = replace(mapped_mesh(lambda u, v: u + 1j * v, 1), axisymmetric=True)
    loading = Loading({"u1": lambda _, normals: normals[..., :1] * [1, 0, 0]}, {"u0": (0, 2), "v0": (1, 2)})
    laws = {"kinematic": replace(S355, voce=()), "with Voce softening": replace(S355, voce=((-30, 20),))}
    checks = []
    for (name, law), plastic in zip([*laws.items()] * 2, (0.002, 0.002, 0.01, 0.01), strict=True):
        amplitude = law.yield_stress + sum(q for q, _ in law.voce)
        amplitude += sum(c / gamma * math.tanh(gamma * plastic) for c, gamma in law.backstresses)
        history = cycle_until_stable(mesh, 2, law, [loading], Waveform((amplitude,), -1, (0,)), 4, 1e-5)
        stretch = [
            step.plastic_displacement[:, 0].flat[np.argmax(history.space.points[:, 0])]
            for step in history.cycles[-1]
        ]
        checks.append(
            Check(f"Uniaxial loop, {name}: εpa", float(np.ptp(stretch)) / 2, plastic, 0.005, "closed form")
        )
    return checks


def against_neml() -> list[Check]:
    from neml import elasticity, hardening, models, ri_flow, surfaces

    voce = [
        hardening.VoceIsotropicHardeningRule(s, *term)
        for s, term in zip((338.8, 0.0), S355.voce, strict=True)
    ]
    moduli, rates = zip(*S355.backstresses, strict=True)
    gammas = [hardening.ConstantGamma(rate) for rate in rates]
    rule = hardening.Chaboche(
        hardening.CombinedIsotropicHardeningRule(voce), list(moduli), gammas, [0.0] * 2, [1.0] * 2
    )
    elastic = elasticity.IsotropicLinearElasticModel(197_410.0, "youngs", 0.3, "poissons")
    model = models.SmallStrainRateIndependentPlasticity(
        elastic, ri_flow.RateIndependentNonAssociativeHardening(surfaces.IsoKinJ2(), rule)
    )
    stretch, shear = np.array([4e-3, -1e-3, -1e-3, 0, 0, 0]), np.array([0, 0, 0, 4e-3, 0, 0])
    strains = polyline(
        np.array([stretch, *[stretch + shear, shear - stretch, -stretch - shear, stretch - shear] * 2]), 300
    )
    theirs, before, stress, store = [], np.zeros(6), np.zeros(6), model.init_store()
    for time, strain in enumerate(strains):
        stress, store, *_ = model.update_sd(
            strain, before, 300.0, 300.0, time + 1.0, float(time), stress, store, 0.0, 0.0
        )
        theirs.append(stress)
        before = strain
    theirs = np.array(theirs)
    miss = np.linalg.norm(follow(S355, strains) - theirs, axis=1).max() / np.linalg.norm(theirs, axis=1).max()
    return [Check("Square tension-shear path: 1 + largest miss", 1 + float(miss), 1, 0.005, "NEML")]


def nafems_nl1() -> list[Check]:
    """The strain is uniform and prescribed, so one material point is the whole model."""
    law = Chaboche(Elastic(250_000, 0.25), 5.0, voce=((62_500 / 1e-6, 1e-6),))  # linear hardening
    corners = np.zeros((8, 6))
    corners[:, :2] = 2.5e-5 * np.array([(1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1), (0, 0)])
    ours = Stress(from_mandel(follow(law, polyline(corners, 200))[199::200])).von_mises
    listed = (5.000, 5.862, 5.482, 6.362, 6.640, 7.322, 4.230, 5.673)
    checks = [
        Check(f"NL1, von Mises after leg {i + 1}", ours[i], value, 0.005 if i < 6 else 0.015, "Abaqus manual")
        for i, value in enumerate(listed)
    ]
    independent = "independent radial return"
    return checks + [
        Check(f"NL1, after leg {i + 1}", ours[i], v, 0.005, independent) for i, v in ((6, 4.186), (7, 5.619))
    ]


def collapse_pressure(mesh: Mesh, order: int, supports: dict[str, tuple[int, ...]]) -> float:
    def pressure(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        return -np.pad(normals, [(0, 0), (0, 0), (0, mesh.axisymmetric * 1)])

    try:
        waveform = Waveform((300.0,), 0, (0,))
        cycle_until_stable(
            mesh, order, Chaboche(STEEL, 250), [Loading({"u0": pressure}, supports)], waveform, 2, 1e-3
        )
    except CollapseError as collapse:
        return 300 * collapse.share
    return math.inf


def thick_cylinders() -> list[Check]:
    """Perfectly plastic, in plane strain, with b = 2a: p = (2/√3) σy ln 2."""

    def ring(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return (1 + u) * np.exp(0.5j * math.pi * v)

    sides, ends = {"v0": (1,), "v1": (0,)}, {"w0": (2,), "w1": (2,)}
    tube = replace(mapped_mesh(lambda u, v: v + 1j * (1 + u), 3), axisymmetric=True)
    pressures = {
        "plane strain": collapse_pressure(mapped_mesh(ring, 4), 3, sides),
        "axisymmetric": collapse_pressure(tube, 3, {"v0": (0, 2), "v1": (0, 2)}),
        "quadratic tetrahedra": collapse_pressure(mapped_solid(ring, 4), 2, sides | ends),
    }
    exact = 2 / math.sqrt(3) * 250 * math.log(2)
    return [
        Check(f"Thick cylinder's collapse, {name}", p, exact, 0.01, "exact") for name, p in pressures.items()
    ]


def newton_residuals() -> tuple[float, ...]:
    """A hemispherical void, unloaded from tension and sheared, so that the flow turns."""
    space = Space(mesh_cavity(Void(radius=1.0).body(), (), -1.5, 2), 2)
    remote = np.diag([330.0, 0, 0]), np.array([[150.0, 0, 150], [0, 0, 0], [150, 0, 0]])
    loads = [Loading({"outer": lambda _, normals, s=stress: normals @ s}) for stress in remote]
    first, second = (load.forces(space) for load in loads)
    body = PlasticBody(space, S355, loads[0], first)
    body.tolerance = 1e-9
    start = body.advance(body.unloaded(), first.ravel(), 0 * first.ravel())[-1][1]
    return body.advance(start, second.ravel(), 0 * first.ravel())[-1][1].residuals


BENCHMARKS = (uniaxial_loops, nafems_nl1, thick_cylinders)


def newton_table() -> PageTable:
    """Once a residual r is under 0.01, the next must be under 30 r², or be as small as the solver is asked for."""
    residuals = newton_residuals()
    cells: list[Figure | Context] = [Context(f"{residuals[0]:.1e}")]
    for before, after in pairwise(residuals):
        squared = Limit(0, max(30 * before**2, 1e-9), "30 × the last²")
        cells.append(Figure(f"{after:.1e}", after, squared) if before < 1e-2 else Context(f"{after:.1e}"))
    return PageTable(("Iteration", *map(str, range(len(residuals)))), [("Residual", *cells)])


def tables() -> dict[str, PageTable]:
    return {
        "plasticity": check_table([*uniaxial_loops(), *against_neml(), *nafems_nl1(), *thick_cylinders()]),
        "newton": newton_table(),
    }
