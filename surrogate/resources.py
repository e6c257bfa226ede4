"""Finds the Snakefile, `workflow/`, `cfd_cases/` and `data/`, in a checkout or installed."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def bundled(*parts: str) -> Path:
    """The path of a file that ships with teemix, such as `bundled("data", "lookup.json")`."""
    installed = _PACKAGE / "_bundled"
    return (installed if installed.is_dir() else _PACKAGE.parent).joinpath(*parts)
