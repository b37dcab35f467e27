"""The problems that ship with heatfd."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def bundled_problems() -> dict[str, Path]:
    """By name, without the suffix. A wheel carries them inside the package; a checkout, beside it."""
    folder = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent / "problems"
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def find_bundled(name: str) -> Path | None:
    return bundled_problems().get(name.lower().removesuffix(".toml"))
