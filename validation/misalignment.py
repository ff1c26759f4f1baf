"""The misaligned specimens of Soligo et al. 2024."""

import pandas as pd

from weldfe.examples.six_factors import SCANNED_PEAKS, six_factors

from .check import Check, markdown, percent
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


def against_paper(results: pd.DataFrame) -> dict[str, list[Check]]:
    values = results.set_index(["case", "method", "site", "quantity"]).value
    specimens = dict.fromkeys(case.split()[0] for case in results.case)
    return {
        heading: [Check(s, values[f"{s} {form}", *row.split()], PAPER[column][s], limit) for s in specimens]
        for heading, (column, form, row, limit) in COLUMNS.items()
    }


def factor_table(results: pd.DataFrame) -> str:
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
    rows = [
        ("weldfe, least to most", *(f"{ours[c].min():.2f} to {ours[c].max():.2f}" for c in ours)),
        ("Worst difference from the paper", *(percent(max(misses[c], key=abs), 1) for c in ours)),
    ]
    return markdown(("", *ours.columns), rows)


def tables() -> dict[str, str]:
    results = example("six_factors")
    columns = list(against_paper(results).items())
    return {
        "misaligned": side_by_side(dict(columns[:4])) + "\n\n" + side_by_side(dict(columns[4:])),
        "six-factors": factor_table(results),
    }
