"""Steady problems by differences, solved outright or by Newton's method."""
