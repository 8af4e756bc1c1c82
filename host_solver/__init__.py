"""The host: a tree of bodies in joint coordinates."""
