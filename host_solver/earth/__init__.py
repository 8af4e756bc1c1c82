"""Soil that moves, and the tools and tracks that move it. See docs/earthmoving.md."""
