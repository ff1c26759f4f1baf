"""Fits the misalignment functions kσ of Soligo et al. 2024 (Eqs. 25 to 32) to fatigue tests."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .regression import SNFit, fit_sn_curve, regress

_FOLDS = 10
_PAPERS_GRID = np.arange(0.1, 10.001, 0.05)


@dataclass(frozen=True)
class Form:
    """kσ of x = e/t. log10 kσ is `shape(β, x)`, times log10 γ if γ is a base, and plus it if γ is a factor."""

    formula: str
    shape: Callable[[np.ndarray, np.ndarray], np.ndarray]
    gamma_is: str
    """How γ enters: as a "factor", which no fit can identify, as a "base", known only by β·ln γ, or "free"."""
    has_pole: bool = False
    """The function has a pole at β·x = 1."""


FORMS = {
    25: Form("γ(1 + βx)", lambda b, x: np.log10(1 + b * x), "factor"),
    26: Form("γ(1 − βx)", lambda b, x: np.log10(1 - b * x), "factor", has_pole=True),
    27: Form("γ/(1 + βx)", lambda b, x: -np.log10(1 + b * x), "factor"),
    28: Form("γ^(1 − βx)", lambda b, x: -b * x, "base"),
    29: Form("γ^(1 + βx)", lambda b, x: b * x, "base"),
    30: Form("γ^(1/(1 − βx))", lambda b, x: 1 / (1 - b * x), "free", has_pole=True),
    31: Form("γ^(1/(1 + βx))", lambda b, x: 1 / (1 + b * x), "free"),
    32: Form("γ^(βx)", lambda b, x: b * x, "base"),
}


@dataclass(frozen=True)
class Calibration:
    equation: int | None
    """The number of the paper's equation for kσ, or None for the fit without one."""
    parameters: dict[str, float]
    fit: SNFit
    factors: np.ndarray
    cross_validated: float
    """The deviation of log10 N for tests that were left out of the fit."""
    remarks: tuple[str, ...]


def calibrate(
    stresses: np.ndarray, cycles: np.ndarray, x: np.ndarray, equation: int | None, slope: float | None
) -> Calibration:
    """The least scatter on the paper's grid, β and γ from 0.1 to 10, leaving out what puts a pole within the data."""
    log_stress, log_cycles = np.log10(stresses), np.log10(cycles)
    names, values, logs, remarks = _candidates(equation, x)

    def best(rows: np.ndarray, among: np.ndarray) -> tuple[int, float, float]:
        found, intercept, squares = regress((log_stress + logs)[:, rows], log_cycles[rows], slope)
        i = int(np.where(among & (found > 0), squares, np.inf).argmin())
        return i, float(found[i]), float(intercept[i])

    everything, form = np.ones(len(x), dtype=bool), FORMS.get(equation or 0)
    is_finite = np.asarray(np.isfinite(logs).all(axis=1))
    logs = np.where(is_finite[:, None], logs, 0)
    allowed = is_finite & (values[:, 0] * x.max() < 1) if form and form.has_pole else is_finite
    chosen = best(everything, allowed)[0]
    if not allowed[unchecked := best(everything, is_finite)[0]]:
        remarks.append(f"β = {values[unchecked, 0]:.3g} fits better only by putting the pole within the data")
    for name, column in zip(names, values.T, strict=True):
        if column[chosen] in (column[allowed].min(), column[allowed].max()):
            remarks.append(f"{name} is at the end of its range, so the data do not fix it")
    folds = np.random.default_rng(0).permutation(len(x)) % (len(x) if len(x) <= 30 else _FOLDS)
    misses = np.zeros(len(x))
    for fold in range(folds.max() + 1):
        i, found, intercept = best(folds != fold, allowed)
        misses += (folds == fold) * (log_cycles - intercept + found * (log_stress + logs[i]))
    factors = 10 ** logs[chosen]
    parameters = dict(zip(names, values[chosen].tolist(), strict=True))
    fit = fit_sn_curve(stresses * factors, cycles, slope)
    return Calibration(equation, parameters, fit, factors, float(np.sqrt(np.mean(misses**2))), tuple(remarks))


def _candidates(equation: int | None, x: np.ndarray) -> tuple[list[str], np.ndarray, np.ndarray, list[str]]:
    """The identifiable parameters' names, their values (candidate, parameter), log10 kσ (candidate, test), remarks."""
    if equation is None:
        return [], np.zeros((1, 0)), np.zeros((1, len(x))), []
    form = FORMS[equation]
    with np.errstate(all="ignore"):
        if form.gamma_is == "factor":
            betas = (
                np.concatenate([[0], _PAPERS_GRID])[:, None]
                if not form.has_pole
                else np.arange(0, 10, 0.005)[:, None]
            )
            return ["β"], betas, form.shape(betas, x), ["γ only shifts the curve, so it cannot be identified"]
        if form.gamma_is == "base":
            products = np.linspace(-10, 10, 4001)[:, None]
            return (
                ["β·ln γ"],
                products,
                form.shape(products, x) / math.log(10),
                ["only β·ln γ can be identified"],
            )
        pairs = np.stack(np.meshgrid(_PAPERS_GRID, np.geomspace(0.1, 10, 81)), axis=-1).reshape(-1, 2)
        logs = form.shape(pairs[:, :1], x) * np.log10(pairs[:, 1:])
        return ["β", "γ"], pairs, np.where(np.abs(logs) < 100, logs, np.nan), []
