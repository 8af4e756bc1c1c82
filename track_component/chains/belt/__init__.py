"""Rubber tracks of Wasfy's elements."""
