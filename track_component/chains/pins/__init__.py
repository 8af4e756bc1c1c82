"""Rigid links on pin joints that are held exactly, or by a penalty (Wallin et al. 2013)."""
