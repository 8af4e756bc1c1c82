"""Lee's planar chain of masses and axial springs."""
