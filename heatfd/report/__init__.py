"""Results as tables, CSV, JSON and pictures. Nothing here computes a solution."""
