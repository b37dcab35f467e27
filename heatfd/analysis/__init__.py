"""Questions that take more than one run: how wrong, how stable, and is this table right."""
