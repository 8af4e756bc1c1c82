"""Readers of terrain files. Each gives arrays, or raises InputError with the cause."""
