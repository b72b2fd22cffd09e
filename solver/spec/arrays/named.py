"""The name that carries an array through a spec."""

from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from solver.spec.arrays.data import Array


class NamedArray(str):
    """An array's digest, with the array. To JSON it is plain text, and a result's spec can still be solved again."""

    array: "Array"
    # By the order of its components, so that the jobs of a sweep share one copy.
    reordered: dict[tuple[int, ...], "NamedArray"]

    def __new__(cls, array: "Array") -> Self:
        name = super().__new__(cls, array.digest())
        name.array, name.reordered = array, {}
        return name

    def __reduce__(self) -> "tuple[type[Self], tuple[Array]]":
        return type(self), (self.array,)
