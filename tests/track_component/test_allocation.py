import json
import os
import subprocess
import sys

COUNT_ALLOCATIONS = """
import json

import numba
import numpy as np
from numba.core.runtime import rtsys

from track_component.rigs.chain_rig import ChainRig
from track_component.rigs.specimens import ground_section, plain_track, poses_at


def allocations(action):
    action()
    before = rtsys.get_allocation_stats()
    action()
    after = rtsys.get_allocation_stats()
    return after.alloc - before.alloc + after.mi_alloc - before.mi_alloc


allocate = numba.njit(lambda: np.zeros(3))
counts = {"control": allocations(allocate)}
ridge = ground_section([0.9, 1.0, 1.0], [-0.46, -0.44, -0.46])
for soil in ("rigid", "dry_sand"):
    rig = ChainRig(plain_track(), poses_at([0, 1.98]), ridge, ground={"soil": soil})
    rig.spin[0, 1] = 2.0
    counts[soil] = allocations(lambda: rig.run(0.2))
    counts[soil + " bears"] = rig.sample["ground.fz"] > 0
print(json.dumps(counts))
"""


def test_the_step_allocates_nothing():
    done = subprocess.run(
        [sys.executable, "-c", COUNT_ALLOCATIONS],
        env=os.environ | {"NUMBA_NRT_STATS": "1"},
        stdout=subprocess.PIPE,
        check=True,
    )
    counts = json.loads(done.stdout)
    assert counts.pop("control") > 0
    assert counts == {"rigid": 0, "rigid bears": True, "dry_sand": 0, "dry_sand bears": True}
