"""What a kind of job must say about its results."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from service.reports.table import Table

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

Job = dict[str, Any]
Fields = dict[str, "NDArray[np.float64]"]


@dataclass(frozen=True)
class Panel:
    """One pair of axes, which stands beside other panels on a figure. Sizes are in inches."""

    width: float
    height: float
    draw: "Callable[[Axes], None]"


@dataclass(frozen=True)
class OwnFigure:
    """A whole figure for one job, drawn from its fields, which are empty if it has none."""

    draw: "Callable[[Fields], Figure]"


class Report(ABC):
    """`jobs` are always succeeded jobs of this report's kind."""

    has_fields = False
    plot_description: str  # for those who cannot see the plot

    @abstractmethod
    def tables(self, jobs: Sequence[Job]) -> list[Table]:
        """For people to read. The jobs may share a table."""

    @abstractmethod
    def measurements(self, job: Job) -> Iterator[dict[str, Any]]:
        """For programs to read: flat rows with the same keys, and every digit."""

    @abstractmethod
    def plots(self, jobs: Sequence[Job]) -> Sequence[Panel | OwnFigure]:
        """Either panels or one figure a job. Import matplotlib only when one is drawn."""
