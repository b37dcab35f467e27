import gc
import os

# The tests run side by side, as the command does, on one thread each.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# They also collect garbage as seldom as it does.
gc.set_threshold(200_000)
# Without cached bytecode, each process that a test starts would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
