"""The methods that a study can ask for."""

from .fatigue.cracks import crack_growth, stress_gradient
from .fatigue.defects import affected_depth, critical_distance, singularity
from .readout import Method
from .stress import ens, hotspot, kt, nsif, psm, sed

METHODS: dict[str, Method] = {
    "kt": kt.probes,
    "hotspot": hotspot.probes,
    "ens": ens.probes,
    "sed": sed.probes,
    "nsif": nsif.probes,
    "psm": psm.probes,
    "singularity": singularity.probes,
    "affected_depth": affected_depth.probes,
    "critical_distance": critical_distance.probes,
    "stress_gradient": stress_gradient.probes,
    "crack_growth": crack_growth.probes,
}
