"""Crack growth under long histories and mixed channels, against growth under every cycle of a hand-added history."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter

from weldfe.pipeline import load_results, run
from weldfe.postproc.fatigue import GrowthLaw, count_cycles, grow_crack
from weldfe.postproc.fatigue.cracks.growth_rate import growth_in_one_repeat
from weldfe.postproc.fatigue.loading import load_block
from weldfe.postproc.fatigue.loading.load_block import LoadBlock
from weldfe.postproc.fatigue.loading.mixed_blocks import MixedBlocks

STEEL = GrowthLaw(math.exp(-27.5), 3, 60, 206_000, 812, 0.108, 574, 485)
JOINT = {
    "kind": "cruciform",
    "thickness": 10,
    "leg": 8,
    "toe_radius": 1,
    "load_carrying": False,
    "penetration": 1,
}


def noise(seed, shape):
    random = np.random.default_rng(seed)
    return lfilter([1], [1, -random.uniform(0, 0.95)], random.standard_t(5, size=shape), axis=0)


def growth(blocks, *units):
    """In one repeat, for a crack of 0.5 mm with these stresses on it."""
    ones = np.ones((1, 1))
    return growth_in_one_repeat(
        STEEL, blocks, np.reshape(units, (-1, 1, 1)), 0 * ones, ones, np.array([0.5])
    ).item()


@pytest.mark.parametrize("seed", range(6))
def test_a_blocks_cycles_are_the_rainflow_librarys(seed):
    history = noise(seed, 500).round(seed % 3)
    block, (ranges, _, counts) = LoadBlock.of_history(history), count_cycles(history)
    for power in (0, 3):
        ours = block.counts @ (block.turns[block.highs] - block.turns[block.lows]) ** power
        assert ours == pytest.approx(counts @ ranges**power)


@pytest.mark.parametrize("seed", range(8))
def test_typical_cycles_grow_a_crack_as_all_do(seed, monkeypatch):
    history = noise(seed, 40_000)
    history = history / np.abs(history).max() + 0.1 * (seed - 3)
    condensed = LoadBlock.of_history(history)
    monkeypatch.setattr(load_block, "MOST_TURNS", math.inf)
    whole = LoadBlock.of_history(history)
    assert len(condensed.turns) < len(whole.turns) / 5
    assert condensed.cycles_per_repeat == whole.cycles_per_repeat
    for stress in (300, 800, -800):
        assert growth(condensed, stress) == pytest.approx(growth(whole, stress), rel=0.02)


def test_a_long_history_of_one_amplitude_has_that_cycles_life():
    lives = [
        grow_crack([0, 10], [1, 1], 10, STEEL, history, 0.5, 1).cycles
        for history in ([0, 300], [0, 300] * 5000)
    ]
    assert lives[1] == pytest.approx(lives[0])


@pytest.mark.parametrize("seed", range(6))
def test_any_mix_of_channels_grows_a_crack_as_its_hand_added_history_does(seed):
    random = np.random.default_rng(seed)
    signals = noise(seed, (300, 2)) @ random.normal(size=(2, 2))
    signals = 300 * signals / np.abs(signals).max() + random.uniform(-50, 100, 2)
    if seed == 0:  # they move together, about different means
        signals[:, 1] = 40 - 0.5 * signals[:, 0]
    blocks = MixedBlocks(signals)
    for mix in ([2, 1.5], [2, -0.7], [-1, -2], [0, 2], [-2, 0]):
        by_hand = growth(LoadBlock.of_history(signals @ mix), 1)
        assert growth(blocks, *mix) == pytest.approx(by_hand, rel=2e-3)


def test_channels_that_move_together_grow_a_crack_as_one_history_does(tmp_path):
    np.savetxt(file := tmp_path / "h.csv", np.random.default_rng(0).uniform(-0.3, 1, 40))
    study = {"geometry": JOINT, "material": {"name": "350W"}}
    study["analysis"] = {"methods": ["crack_growth"], "tolerance": 0.2}
    loads = {"membrane": 250, "bending": 5}, {"channels": [{"membrane": 250}, {"bending": 5}]}
    one, mixed = (
        run(study | {"load": load | {"history_file": str(file)}}).set_index(["site", "quantity"]).value
        for load in loads
    )
    assert one["toe", "run_out"] == 0 and one["toe", "repeats"] < one["toe", "cycles"] / 10
    assert mixed.to_dict() == pytest.approx(one.to_dict(), rel=5e-3)


def test_bending_counts_even_if_there_is_none_at_the_worst_instant(tmp_path):
    (file := tmp_path / "h.csv").write_text("m,b\n0,0\n250,0\n0,0\n0,240\n")
    channels = [{"membrane": 1, "history_column": "m"}, {"bending": 1, "history_column": "b"}]
    study = {
        "geometry": JOINT,
        "material": {"name": "350W"},
        "load": {"history_file": str(file), "channels": channels},
    }
    study["analysis"] = {"methods": ["hotspot", "life", "crack_growth"], "tolerance": 0.2}
    found = run(study).set_index(["site", "quantity"]).value
    assert found["toe_lower_right", "range_hotspot"] > 480 > 270 > found["toe_upper_right", "range_hotspot"]
    assert found["toe_lower_right", "repeats"] != pytest.approx(found["toe_upper_right", "repeats"], rel=0.05)


def test_pylife_gets_every_cycle_of_a_long_history(tmp_path):
    np.savetxt(file := tmp_path / "h.csv", history := noise(1, 10_000).round(3))
    study = {
        "geometry": JOINT,
        "load": {"history_file": str(file)},
        "analysis": {"methods": ["hotspot", "life"]},
    }
    run(study, tmp_path / "out", report=False)
    collective = load_results(tmp_path / "out").pylife_collective("hotspot", "membrane").loc["toe"]
    ranges, _, counts = count_cycles(history)
    assert collective["cycles"] @ collective["range"] ** 5 == pytest.approx(counts @ ranges**5, rel=2e-3)
    assert collective["cycles"].sum() == counts.sum()
