"""A track: its links, the force modules that act on them, and its process."""
