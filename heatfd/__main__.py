"""The `heatfd` command, and `python -m heatfd`."""

import gc
import sys


def main() -> None:
    # Importing NumPy makes many objects and no garbage, so collecting meanwhile only delays the answer.
    gc.disable()
    try:
        from heatfd.cli.main import run

        gc.freeze()
        gc.enable()
        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
