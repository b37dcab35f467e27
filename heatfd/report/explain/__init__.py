"""The working, as a student would write it, from the records that the solver left on its trace."""
