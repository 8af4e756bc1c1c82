"""Test benches that run a track, or one force module, without a vehicle."""
