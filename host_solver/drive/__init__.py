"""The powertrain, the driver, actuators and loads: what commands a host. See docs/driving.md."""
