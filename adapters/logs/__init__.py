"""Binary logs: ROS bags, MCAP and MDF, read through their libraries."""
