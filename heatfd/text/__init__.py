"""The one way in for text: problem files, measured data and hand-worked tables."""
