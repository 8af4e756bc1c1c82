"""A line of description for each channel and input, by how its name ends."""

_WORDS = {
    **{f"chassis.{axis}": f"Position of the chassis's origin: {axis}" for axis in "xyz"},
    "roll": "Angle about x",
    "pitch": "Angle about y, positive nose down",
    "yaw": "Heading; it goes on past a full turn",
    "chassis.speed": "Forward, along the chassis's own axis",
    "lateral_speed": "To the left, along the chassis's own axis",
    "vertical_speed": "Upward, along the chassis's own axis",
    **{f"{each}_rate": "About the chassis's own axis" for each in ("roll", "pitch", "yaw")},
    "sprocket.speed": "Positive forward",
    "sprocket.torque": "Mean over the last step, positive forward",
    "sprocket.power": "Speed times mean torque",
    "tyre.slip": "The tyre's rolling speed less that over the ground, over the greater",
    "slip_angle": "From where it points to where it goes, positive to the left",
    "force_along": "The ground's force on it, forwards",
    "force_across": "The ground's force on it, to the left",
    **{f"{part}.sinkage": "Below the soil's first surface" for part in ("tyre", "ski")},
    "slip": "The track's speed less that over the ground, as a fraction of the greater",
    "tension.mean": "Mean over the links and the last step",
    "tension.max": "Peak over the links and the last step",
    "pin_load.max": "Peak force across any pin in the last step",
    **{f"ground.f{axis}": f"Mean force of the ground, in world axes: {axis}" for axis in "xyz"},
    "sinkage": "Of the shoes in soil, weighted by their load",
    "pressure.max": "On any one shoe",
    "peak_load": "Peak force on it in the last step",
    "load": "Mean force on it over the last step",
    "contacts": "Points in contact",
    "sliding_work": "Work of friction so far",
    "position": "The joint's angle or travel",
    "effort": "The actuator's force or torque",
    "sprocket_speed": "Speed to turn the sprocket at, positive forward",
    "sprocket_torque": "Torque on the sprocket, positive forward",
    "throttle": "From 0 to 1",
    "brake": "From 0 to 1",
    "steering": "From -1 to 1, positive to the left",
    "gear": "-1 is reverse, and 0 neutral",
    "command.speed": "Speed for the driver to hold",
    "path_error": "How far the vehicle is to the left of its path",
    "speed_ratio": "The converter's turbine speed over the engine's",
    "lock_up": "How far the converter's lock-up clutch is applied, from 0 to 1",
    "oil_pressure": "Across the hydrostatic motor",
}


def describe_channel(name: str) -> str:
    spelt_out = name.replace(".", " ").replace("_", " ").capitalize()
    return next((words for end, words in _WORDS.items() if name.endswith(end)), spelt_out)
