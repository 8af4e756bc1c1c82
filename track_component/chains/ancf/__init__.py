"""Flexible links and belts in absolute nodal coordinates."""
