"""Time schemes, and the series."""
