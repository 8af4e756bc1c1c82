"""The Functional Mock-up Interface, both ways. See docs/fmi.md."""
