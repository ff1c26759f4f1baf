"""weldfe: three load cycles on a void, which no study can ask for. Prints the stress range at the bottom."""

import sys

import numpy as np
from threadpoolctl import threadpool_limits

from weldfe.pipeline import load_study
from weldfe.pipeline.solving.plan import plan_case

(model,) = plan_case(load_study(sys.argv[1]).cases[0]).models
with threadpool_limits(1):
    (elastic,) = model.elastic_ladder((), 0, ())
    cycle = model.plastic_response(elastic, 0, steps=int(sys.argv[2]), cycles=3)
    print(np.ptp(cycle.stress(model.body.sites[0].position[None]).tensor[:, 0, 0, 0]))
