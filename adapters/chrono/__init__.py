"""Turns the JSON files of a Chrono::Vehicle tracked vehicle into the tables of a vehicle file."""
