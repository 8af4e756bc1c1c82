import numpy as np
import pytest

from protocol import interface
from protocol.messages import pack_array
from track_component.rigs.chain_rig import start_message
from track_component.rigs.specimens import plain_track, poses_at

POSES = poses_at([0, 1.98])


@pytest.fixture
def start():
    return start_message(plain_track(), POSES)


@pytest.fixture
def step():
    """The first step after `start`."""
    motion = np.zeros((2, interface.MOTION_COLUMNS))
    motion[:, :7], motion[0, interface.ANGULAR_VELOCITY + 1] = POSES, 1.0
    return {"type": "step", "index": 0, "time": 0.0, "interval": 0.01, "motion": pack_array(motion)}
