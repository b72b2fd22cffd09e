"""A user's own modules, with names that a package might also want. Each fails if it is imported."""

NAMES = ("solver.py", "service.py", "worker.py", "migrations/__init__.py", "migrations/env.py")


def write_own_files(folder, names=NAMES):
    """Returns the path of a file that any of them writes as it fails, in case its error is caught."""
    mark = folder / "imported"
    for name in names:
        (path := folder / name).parent.mkdir(exist_ok=True)
        message = f"The user's own {name} was imported."
        path.write_text(f"open({str(mark)!r}, 'w').write({message!r})\nraise RuntimeError({message!r})\n")
    return mark
