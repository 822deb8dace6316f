"""The cases that ship with the package."""

from pathlib import Path

from refimpl.support.errors import InputError

_INSTALLED = Path(__file__).parents[1] / "cases"
FOLDER = _INSTALLED if _INSTALLED.is_dir() else _INSTALLED.parents[1] / "cases"


def summaries() -> dict[str, str]:
    """Each example's name, and the comment on the first line of its case."""
    return {
        path.stem: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for path in sorted(FOLDER.glob("*.toml"))
    }


def example_files(name: str) -> list[Path]:
    """An example's case, then the files that go with it."""
    if name not in summaries():
        raise InputError(f"there is no example {name!r}; choose from: {', '.join(summaries())}")
    return [FOLDER / f"{name}.toml", *sorted(FOLDER.glob(f"{name}.*.*"))]
