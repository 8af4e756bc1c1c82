"""Several machines on one ground, and what passes between them."""
