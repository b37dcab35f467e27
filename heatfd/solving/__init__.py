"""Running a method on a problem: the time loop, the warnings, and picking out levels and places."""
