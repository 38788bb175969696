"""`scenarios` and `init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from protocol.errors import InputError, suggest


def scenarios() -> None:
    """List the bundled scenarios."""
    from scenarios.source import bundled, read_source

    library = bundled()
    width = max(map(len, library))
    for name, path in library.items():
        print(f"{name:<{width}}  {read_source(path).data.get('description', '')}")


def init(
    name: Annotated[str, Argument(metavar="NAME", help="A bundled scenario.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Default: NAME.toml.")] = None,
) -> None:
    """Copy a bundled scenario out to edit."""
    from scenarios.source import bundled

    library = bundled()
    if name not in library:
        raise InputError(f"no bundled scenario {name!r}; {suggest(name, library)}")
    path = out or Path(f"{name}.toml")
    try:
        with path.open("xb") as file:
            file.write(library[name].read_bytes())
    except FileExistsError:
        raise InputError(f"{path} already exists; give another name with --out") from None
    print(f"Wrote {path}. Run it with: intermarket run {path}")
