"""A client for the HTTP API."""

from fracspde.client.api import Client, Job
from fracspde.client.connection import ServiceError

__all__ = ["Client", "Job", "ServiceError"]
