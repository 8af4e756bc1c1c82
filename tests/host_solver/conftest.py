import numpy as np
import pytest

from host_solver.host import Host
from host_solver.spec import Body, HostSpec, JointSpring, Motor


@pytest.fixture
def slider():
    """Makes a host with 10 kg that slides along x, with a spring law and two motors."""

    def make(interval=1e-3, **law):
        spec = HostSpec(
            bodies=[Body(name="mass", joint="prismatic", axis=(1, 0, 0), mass=10)],
            joint_springs=[JointSpring(name="spring", joint="mass", **law)],
            motors=[Motor(name="drive", joint="mass"), Motor(name="brake", joint="mass")],
        )
        return Host(spec, [["mass"]], interval)

    return make


@pytest.fixture
def run():
    """Advances a host for a time, and returns what `watch` gave after each exchange."""

    def advance(host, duration, watch=lambda: 0.0):
        seen = []
        for _ in range(round(duration / host.interval)):
            host.advance()
            seen.append(watch())
        return np.array(seen)

    return advance


@pytest.fixture
def balance():
    """Gives the stored and lost energy of a host less the work done on it, which is constant."""

    def total(host):
        energy = host.energy()
        stored = energy.kinetic + energy.potential + energy.elastic
        lost = energy.damper_loss + energy.friction_loss
        return stored + lost - energy.motor_work - energy.track_work

    return total
