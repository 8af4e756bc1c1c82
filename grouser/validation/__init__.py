"""Checks of Grouser against references from outside the code that is checked."""
