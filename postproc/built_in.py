"""The methods that come with weldfe, in the order in which a study takes them by default, or to close a gap."""

from .fatigue.cracks import crack_growth, stress_gradient
from .fatigue.defects import affected_depth, critical_distance, murakami, singularity
from .fatigue.life import joint_life
from .stress import along, ens, hotspot, kt, nominal, nsif, plate, psm, sed, throat

BUILT_IN_METHODS = (
    kt.METHOD,
    hotspot.METHOD,
    throat.METHOD,
    ens.METHOD,
    sed.METHOD,
    nsif.METHOD,
    psm.METHOD,
    nominal.METHOD,
    along.METHOD,
    plate.METHOD,
    affected_depth.METHOD,
    critical_distance.METHOD,
    singularity.METHOD,
    murakami.METHOD,
    joint_life.METHOD,
    stress_gradient.METHOD,
    crack_growth.METHOD,
)
