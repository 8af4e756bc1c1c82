"""`grouser life`: the hours that an undercarriage lasts under a duty."""
