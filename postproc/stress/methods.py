"""The methods that a study can ask for."""

from . import ens, hotspot, kt, nsif, psm, sed
from .probe import Method

METHODS: dict[str, Method] = {
    "kt": kt.probes,
    "hotspot": hotspot.probes,
    "ens": ens.probes,
    "sed": sed.probes,
    "nsif": nsif.probes,
    "psm": psm.probes,
}
