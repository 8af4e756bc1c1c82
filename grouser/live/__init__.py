"""A run at the pace of the clock, which a browser or ROS 2 watches and drives."""
