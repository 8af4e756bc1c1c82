"""FMUs of a scenario's parts, and FMUs that stand in for them. See docs/fmi.md."""
