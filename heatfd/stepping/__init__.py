"""A balance in time: its first level, its clock, the stages of a step, and the modes that decide stability."""
