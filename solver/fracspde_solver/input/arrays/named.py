"""The name that carries an array through a spec."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from fracspde_solver.input.arrays.data import Array


class NamedArray(str):
    """An array's digest, with the array. To JSON it is plain text, and a result's spec can still be solved again."""

    array: "Array"
    _variants: dict[Hashable, "NamedArray"]

    def __new__(cls, array: "Array") -> Self:
        name = super().__new__(cls, array.digest())
        name.array, name._variants = array, {}
        return name

    def variant(self, key: Hashable, make: "Callable[[], Array]") -> "NamedArray":
        """A part or another order of the array. It is made once, so that the jobs of a sweep share one copy."""
        if key not in self._variants:
            self._variants[key] = NamedArray(make())
        return self._variants[key]

    def __reduce__(self) -> "tuple[type[Self], tuple[Array]]":
        return type(self), (self.array,)
