"""The `heatfd` command, and `python -m heatfd`."""

import gc
import os
import sys


def main() -> None:
    # Importing NumPy and SciPy makes many objects and no garbage, so collecting meanwhile only delays the answer.
    gc.set_threshold(200_000)
    # The matrices here are small or sparse, so more threads only take time to start, and get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from heatfd.cli.main import run

        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # spares a last collection on the way out


if __name__ == "__main__":
    main()
