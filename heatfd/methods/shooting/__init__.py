"""Boundary value problems by shooting."""
