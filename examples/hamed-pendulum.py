"""Hamed's eight-link pendulum falls from level, in steel and in a far softer material."""

from track_component.rigs.hamed_cases import pendulum

rigs = [pendulum({"element": "beam", "youngs_modulus": modulus}) for modulus in (2e11, 2e7)]
print("time (s), then the last link's height (m) and the greatest strain at 200 GPa and 20 MPa")
for _ in range(10):
    for rig in rigs:
        rig.run(0.1)
    cells = (f"{rig.links.position[7].z:8.4f} {rig.frame['strain'].max():9.2e}" for rig in rigs)
    print(f"{rigs[0].time:4.1f}", *cells)
