"""Physics that the host and the tracks share."""
