"""The problem file: from TOML text to a checked `Problem`."""
