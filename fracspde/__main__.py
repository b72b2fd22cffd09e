"""The entry point. Every spawned worker imports it again, so it loads nothing until it is called."""

import sys
from pathlib import Path

from fracspde.host.name_clashes import OWN_FOLDER


def main() -> None:
    from fracspde import cli

    cli.main()


if __name__ == "__main__":
    # `python -m` puts the current folder first, where a user's solver.py would hide ours.
    if Path(sys.path[0]).resolve() == Path.cwd().resolve() != OWN_FOLDER:
        del sys.path[0]
    main()
