"""Reading what users write: text, TOML and tables. Every refusal is an `InputError`."""
