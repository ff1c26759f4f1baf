"""The methods that a study can ask for."""

from .fatigue.cracks import crack_growth, stress_gradient
from .fatigue.defects import affected_depth, critical_distance, singularity
from .readout import Method
from .stress import ens, hotspot, kt, nsif, psm, sed

METHODS: dict[str, Method] = {
    "kt": kt.readouts,
    "hotspot": hotspot.readouts,
    "ens": ens.readouts,
    "sed": sed.readouts,
    "nsif": nsif.readouts,
    "psm": psm.readouts,
    "singularity": singularity.readouts,
    "affected_depth": affected_depth.readouts,
    "critical_distance": critical_distance.readouts,
    "stress_gradient": stress_gradient.readouts,
    "crack_growth": crack_growth.readouts,
}
