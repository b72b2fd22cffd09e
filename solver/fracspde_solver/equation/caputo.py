"""The Caputo derivative, which is the equation's derivative in time where that is fractional."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Caputo:
    """∂_t^β u = −μu + I^a f + I^b (g dB/dt), with β < 1, where I^c is the Riemann–Liouville integral."""

    order: float  # β
    reaction_integration: float  # a
    noise_integration: float  # b

    @property
    def reaction_power(self) -> float:
        """A constant f moves u in proportion to t to this power."""
        return self.order + self.reaction_integration
