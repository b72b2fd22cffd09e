"""Answers about an equation that are asked for many times."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from fracspde_solver.equation.equation import Equation

Answer = TypeVar("Answer")


def remembered(question: Callable[[Equation], Answer]) -> Callable[[Equation], Answer]:
    """Only while the equation lives, since its initial data may be a large array. So no answer may hold it."""
    answers: WeakKeyDictionary[Equation, Answer] = WeakKeyDictionary()

    @wraps(question)
    def ask(equation: Equation) -> Answer:
        if equation not in answers:
            answers[equation] = question(equation)
        return answers[equation]

    return ask
