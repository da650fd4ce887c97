"""The scenarios and data that come with optfish."""

from __future__ import annotations

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def shipped_folder() -> Path:
    """Inside the package in a wheel, and beside it in a checkout."""
    inside = _PACKAGE / "shipped"
    return (
        inside if inside.is_dir() and not (_PACKAGE.parent / "pyproject.toml").is_file() else _PACKAGE.parent
    )


def shipped_scenarios() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in (shipped_folder() / "scenarios").glob("*.toml")))
