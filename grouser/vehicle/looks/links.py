"""How a link of a track is drawn."""

import numpy as np

from grouser.vehicle.looks.solids import Shape, box_shape
from track_component.geometry import LinkGeometry


def link_shapes(link: LinkGeometry) -> list[Shape]:
    face = link.plate.low.z
    plate_top = face + 0.3 * (link.middle.z - face)
    boxes = [(link.plate.low, link.plate.high._replace(z=plate_top))]
    boxes += [(box.low, box.high._replace(z=face)) for box in link.shoe_boxes[1:]]
    for rail in link.rails_and_horn:
        low = (rail[0].x, min(each.right for each in rail), plate_top)
        high = (rail[-1].x, max(each.left for each in rail), max(each.top for each in rail))
        boxes.append((low, high))  # type: ignore[arg-type]
    shapes = [box_shape((np.add(a, b) / 2).tolist(), np.subtract(b, a).tolist()) for a, b in boxes]
    width = min(2.6 * link.rails[0][0].left, 2 * link.plate.high.y)
    if len(link.members) > 1:
        width, size = 2.2 * link.plate.high.y, 2 * link.drive_radius
        for y in (width / 2 - size / 4, size / 4 - width / 2):
            shapes.append(
                box_shape((0, y, 0), (link.members[1].length, size / 2, size)) | {"member": 1}
            )
    pins = {
        "kind": "cylinder",
        "radius": link.drive_radius,
        "width": link.lug_width or width,
        "member": len(link.members) - 1,
    }
    centers = [link.seat._replace(y=y) for y in link.lug_rows] or link.drive_cylinders
    return shapes + [pins | {"center": list(each)} for each in centers]
