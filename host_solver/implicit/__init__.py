"""A linearly implicit step of the host, for intervals too long for its springs. See docs/strings.md."""
