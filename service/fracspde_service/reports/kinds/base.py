"""What a kind of job must say about its results."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar

from fracspde_service.reports.job import Fields, Job
from fracspde_service.reports.panels import Panel, Picture
from fracspde_service.reports.tables.table import Table

_Job = TypeVar("_Job", bound=Job)


class Report(ABC, Generic[_Job]):
    """`jobs` are of the report's kind, and have results. Import matplotlib only when a picture is asked for."""

    has_fields = False
    stands_alone = False  # Each job has tables and a picture of its own, besides those that several share.
    is_table_first = False  # Its picture only shows how the numbers were found.
    plot_description: str  # for those who cannot see the plot
    dimensions: tuple[str, ...]  # the keys that tell one job's measurements apart
    constant_along_rows: tuple[str, ...] = ()  # the keys whose values depend on the first dimension alone

    @abstractmethod
    def tables(self, jobs: Sequence[_Job]) -> list[Table]:
        """For people to read: one job's tables, or the one that several share."""

    @abstractmethod
    def measurements(self, job: _Job) -> Iterator[dict[str, Any]]:
        """For programs to read: flat rows with the same keys, and every digit."""

    @abstractmethod
    def picture(self, jobs: Sequence[_Job], fields: Fields) -> Picture:
        """One job's, or the one that several share. `fields` are a single job's, or empty."""

    @abstractmethod
    def panels(self, jobs: Sequence[_Job]) -> Iterable[Panel]:
        """The parts of that picture, each by itself."""
