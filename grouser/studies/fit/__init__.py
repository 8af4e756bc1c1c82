"""`grouser fit`: the values of some keys that best match measurements. See docs/fit.md."""
