"""Linear and nonlinear systems. Nothing here knows of heat."""
