"""Tracks without links, which the host steps together with itself. See docs/strings.md."""
