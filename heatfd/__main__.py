"""The `heatfd` command, and `python -m heatfd`."""

import gc
import os
import signal
import sys


def main() -> None:
    # Importing NumPy and SciPy makes many objects and no garbage, so collecting meanwhile only delays the answer.
    gc.set_threshold(200_000)
    # The matrices here are small or sparse, so more threads only take time to start, and get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Ending by an exception lets a half-written file be cleared away.
    for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):
        if signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:  # nohup's wish is respected
            signal.signal(getattr(signal, name), lambda number, frame: sys.exit(128 + number))
    try:
        from heatfd.cli.main import run

        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # spares a last collection on the way out


if __name__ == "__main__":
    main()
