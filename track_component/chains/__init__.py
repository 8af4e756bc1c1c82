"""The ways to model a chain, one for each value of `track.chain`. See docs/chains.md."""
