"""The formula language: text becomes a tree that evaluates, differentiates and prints itself."""
