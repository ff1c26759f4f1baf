"""The misaligned specimens of Soligo et al. 2024."""

import math

import pandas as pd

from weldfe.examples.six_factors import SCANNED_PEAKS, six_factors

from .check import Check, percent
from .limits import Context, Figure, Gap, Limit
from .page_table import PageTable, check_table
from .root_energy import printed_modes, worst_root
from .soligo import PAPER, side_by_side
from .studies import example

# heading: the paper's column, our form of the specimen, our row, and the limit
COLUMNS = {
    "Hot spot a (A.23)": ("mis_hotspot_a", "rootless", "hotspot toe a_linear", 0.04),
    "Hot spot b (A.23)": ("mis_hotspot_b", "rootless", "hotspot toe b_fine", 0.04),
    "ENS toe (A.24)": ("mis_ens_toe", "welded", "ens toe max_principal", 0.04),
    "ENS root (A.24)": ("mis_ens_root", "welded", "ens root max_principal", 0.04),
    "SED toe (A.25)": ("mis_psm_toe", "welded", "sed toe eq_peak_stress", 0.07),
    "SED root (A.25)": ("mis_psm_root", "welded", "sed root eq_peak_stress", 0.07),
    "PSM root (A.25)": ("mis_psm_root", "welded", "psm root eq_peak_stress", 0.07),
    "HFMI toe (A.26)": ("mis_hfmi_toe", "peened", "sed toe eq_peak_stress", 0.07),
    "HFMI root, SED (A.26)": ("mis_hfmi_root", "peened", "sed root eq_peak_stress", 0.07),
    "HFMI root, PSM (A.26)": ("mis_hfmi_root", "peened", "psm root eq_peak_stress", 0.07),
}
SLIT_STRESS = Gap(
    "The paper's values come from the peak stress method, which sees only the NSIFs. The SED also holds the energy "
    "of the stress along the slit and of the next term, which bending raises.",
    Limit.between(0, 0.085),
)
GAPS = {"SED root (A.25)": SLIT_STRESS, "HFMI root, SED (A.26)": SLIT_STRESS}


def against_paper(results: pd.DataFrame) -> dict[str, list[Check]]:
    """Each column has the specimens that `results` holds in the form that it needs."""
    values = results.set_index(["case", "method", "site", "quantity"]).value
    cases = [case.split() for case in dict.fromkeys(results.case)]
    return {
        heading: [
            Check(s, values[f"{s} {form}", *row.split()], PAPER[column][s], limit, gap=GAPS.get(heading))
            for s, own_form in cases
            if own_form == form
        ]
        for heading, (column, form, row, limit) in COLUMNS.items()
    }


def factor_table(results: pd.DataFrame) -> PageTable:
    """The paper's factors are ratios of its own tables."""
    theirs = pd.concat(
        [
            PAPER.mis_hfmi_toe / PAPER[["hfmi_toe", "hfmi_root"]].max(axis=1),
            *[PAPER.mis_ens_toe / PAPER.ens_toe] * 2,
            PAPER.mis_hotspot_a / PAPER.hotspot_a.replace({0.95: 0.992}),
            pd.Series(SCANNED_PEAKS) / PAPER.ens_toe,
            PAPER.mis_psm_toe / PAPER.mis_hfmi_toe,
        ],
        axis=1,
    )
    ours = six_factors(results)
    misses = ours / theirs.loc[ours.index].to_numpy() - 1
    worst = [max(misses[c], key=abs) if misses[c].notna().all() else math.nan for c in ours]
    rows = [
        ("weldfe, least to most", *(Context(f"{ours[c].min():.2f} to {ours[c].max():.2f}") for c in ours)),
        (
            "Worst difference from the paper",
            *(Figure(percent(miss, 1), miss, Limit.within(0.04)) for miss in worst),
        ),
    ]
    return PageTable(("", *ours.columns), rows)


def tables() -> dict[str, PageTable | list[PageTable]]:
    results = example("six_factors")
    columns = list(against_paper(results).items())
    return {
        "misaligned": [side_by_side(dict(columns[:4])), side_by_side(dict(columns[4:]))],
        "root-energy": check_table([*worst_root(), *printed_modes()]),
        "six-factors": factor_table(results),
    }
