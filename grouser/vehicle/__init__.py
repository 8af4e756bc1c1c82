"""Vehicle files, and the templates that expand them into a host and its tracks."""
