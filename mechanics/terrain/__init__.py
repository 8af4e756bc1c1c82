"""The ground: its surface, its soil, and what it remembers."""
