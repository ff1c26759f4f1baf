"""The methods that come with weldfe, in the order in which a study takes them by default."""

from dataclasses import replace

from .fatigue.cracks import crack_growth, stress_gradient
from .fatigue.defects import affected_depth, critical_distance, murakami, singularity
from .fatigue.life import joint_life
from .method import Quantity
from .readout import HOT_SPOT, NOTCH_FACTOR
from .stress import ens, hotspot, kt, nominal, nsif, plate, psm, sed

BUILT_IN_METHODS = (
    kt.METHOD,
    hotspot.METHOD,
    ens.METHOD,
    sed.METHOD,
    nsif.METHOD,
    psm.METHOD,
    nominal.METHOD,
    plate.METHOD,
    affected_depth.METHOD,
    critical_distance.METHOD,
    singularity.METHOD,
    murakami.METHOD,
    joint_life.METHOD,
    stress_gradient.METHOD,
    crack_growth.METHOD,
)

_OF_SOLVED_MODELS = (
    replace(hotspot.METHOD, quantities=(Quantity(HOT_SPOT), *hotspot.METHOD.quantities), readouts=None),
    replace(ens.METHOD, quantities=(*ens.METHOD.quantities, Quantity(NOTCH_FACTOR, None)), readouts=None),
    replace(sed.METHOD, readouts=None),
    joint_life.METHOD,
)
SOLVED_MODEL_METHODS = {method.name: method for method in _OF_SOLVED_MODELS}
"""On a model that another program has solved, these take the place of the methods of the same names."""
