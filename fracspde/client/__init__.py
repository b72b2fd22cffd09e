"""A client for the HTTP API. It imports none of the other packages, whose names a user's own files may have."""

from fracspde.client.api import Client, Job
from fracspde.client.errors import ServiceError

__all__ = ["Client", "Job", "ServiceError"]
