"""The Python client of a fracspde server. The public names are those in `__all__`."""

from typing import TYPE_CHECKING, Any

from solver.version import VERSION

if TYPE_CHECKING:
    from fracspde.client import Client, ServiceError

__all__ = ["Client", "ServiceError", "__version__"]
__version__ = VERSION


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts at once.
    if name in __all__:
        from fracspde import client

        return getattr(client, name)
    raise AttributeError(f"module 'fracspde' has no attribute {name!r}")
