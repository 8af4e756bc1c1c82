"""The built-in force modules. Each has a `build` that returns a `ForceModule`."""
