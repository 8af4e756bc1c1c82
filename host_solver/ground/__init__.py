"""Ground that the host's own bodies touch: tyres and skis. See docs/wheels.md."""
