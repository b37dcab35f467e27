"""Steady problems by sweeping node after node."""
