"""The outside world: files and engines that are not ours."""
