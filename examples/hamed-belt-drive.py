"""Hamed's rubber belt is stretched round two pulleys, and drives one against 1.1 N m."""

from track_component.rigs.hamed_cases import BeltDrive

drive = BeltDrive(20)  # or with joint="pin", for his belt that carries no moment at its nodes
print("time (s), driving and driven speed (rad/s), torque (N m), least and greatest strain")
for _ in range(15):
    time, (driving, driven), wrench = drive.run(0.1)
    strain = drive.rig.frame["strain"]
    print(f"{time:4.1f} {driving:6.1f} {driven:6.1f} {-wrench[0, 1]:z6.2f}", end=" ")
    print(f"{strain.min():z6.3f} {strain.max():6.3f}")
