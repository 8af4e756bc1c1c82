"""A linearly implicit step of the host, for long intervals. See docs/strings.md."""
