import os

# The tests run side by side, as the command does, on one thread each.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
