"""Where a chain spends its time. `long_run` picks the method."""
