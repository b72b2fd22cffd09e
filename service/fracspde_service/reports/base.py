"""What a kind of job must say about its results."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fracspde_service.reports.panels import Panel
from fracspde_service.reports.tables.table import Table

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import SubFigure
    from numpy.typing import NDArray

Job = dict[str, Any]
Fields = dict[str, "NDArray[np.float64]"]


@dataclass(frozen=True)
class Picture:
    """Axes without a title, which may stand beside others on a figure. Sizes are in inches."""

    width: float
    height: float
    settings: str  # the line of parameters above it
    draw: "Callable[[SubFigure], object]"
    notes: Sequence[str] = ()  # sentences on how to read it, which a bare figure leaves to its caption


class Report(ABC):
    """`jobs` are always succeeded jobs of this report's kind. Import matplotlib only when a picture is asked for."""

    has_fields = False
    stands_alone = False  # Each job has tables and a picture of its own, besides those that several share.
    is_table_first = False  # Its picture only shows how the numbers were found.
    plot_description: str  # for those who cannot see the plot
    dimensions: tuple[str, ...]  # the keys that tell one job's measurements apart
    constant_along_rows: tuple[str, ...] = ()  # the keys whose values depend on the first dimension alone

    @abstractmethod
    def tables(self, jobs: Sequence[Job]) -> list[Table]:
        """For people to read: one job's tables, or the one that several share."""

    @abstractmethod
    def measurements(self, job: Job) -> Iterator[dict[str, Any]]:
        """For programs to read: flat rows with the same keys, and every digit."""

    @abstractmethod
    def picture(self, jobs: Sequence[Job], fields: Fields) -> Picture:
        """One job's, or the one that several share. `fields` are a single job's, or empty."""

    @abstractmethod
    def panels(self, jobs: Sequence[Job]) -> Iterable[Panel]:
        """The parts of that picture, each by itself."""
