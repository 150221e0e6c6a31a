"""What the deterministic solver asks of a kind of loss, and of its columns at one level of detail.

A loss here includes the rate factor. Arrays of losses have a line for each group, that is for each
node of the rate factor, and a column for each node of the model.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from reliab.checks import Array
from reliab.distributions import Law

# The growth over a step: its law, after a key that equal steps share. None if nothing grows.
Increment = tuple[object, Law] | None


class Factors(NamedTuple):
    """The rate factor of each group, in rising order; its normal score; and its probability."""

    values: Array
    scores: Array
    weights: Array


class Columns(ABC):
    """The finite set of losses that a life may have."""

    #: The probability of each group and column, in a new structure.
    weights: Array
    #: Whether each column keeps its loss at all ages.
    constant = True
    #: Whether no loss ever falls.
    monotone = True

    def __init__(self, factors: Factors) -> None:
        self.factors = factors

    @abstractmethod
    def losses(self, age: float) -> Array:
        """The loss of each group and column."""

    @abstractmethod
    def above(self, limits: Array, age: float) -> Array:
        """Weights ``[group, limit, column]`` that pick out the losses above each limit.

        An edge between two nodes is smoothed, so the weights are right in a sum, not one by one.
        """

    def expect(self, increments: Iterable[Increment]) -> None:  # noqa: B027 (it may do nothing)
        """Get ready for these moves, which is quicker together than one by one."""

    def move(self, mass: Array, increment: Increment) -> Array:
        """The mass after a step of deterioration."""
        return mass

    def take(self, mass: Array, source: "Columns") -> Array:
        """The mass on other columns of this kind, moved to these."""
        return mass


class LossKind(ABC):
    """One family of deterioration models, as the solver needs to know it, up to a horizon."""

    #: Whether more columns give a better answer.
    refinable: bool
    #: Whether the error then falls at the method's full order.
    smooth: bool
    #: Whether a new structure's loss is uncertain.
    random: bool
    #: Whether mass moves between the columns all the time.
    flows = False
    #: The age up to which nothing is lost.
    onset: float
    #: Whether the loss may begin there as a fractional power of time, which takes shorter steps.
    abrupt = True
    #: The ages at which the loss jumps, and the increment at each.
    jumps: tuple[Array, list[Increment]] = (np.empty(0), [])

    @abstractmethod
    def first_count(self, width: float, detail: float, factor: float) -> tuple[float, float]:
        """The nodes of the coarsest grid: for the future, and for weighing the evidence.

        The loads change over a ``width`` of loss, the evidence over a ``detail``, and ``factor``
        is a high rate factor.
        """

    @abstractmethod
    def columns(self, count: int, factors: Factors) -> Columns:
        """The columns for about ``count`` nodes a random variable."""

    @abstractmethod
    def size(self, count: int) -> int:
        """Roughly how many columns that gives."""

    @abstractmethod
    def step_work(self, count: int, rows: int, hazard_work: float, steady: bool) -> float:
        """Roughly the nanoseconds of one step for one group, given those of one state's hazard."""

    def increments(self, ages: Array) -> list[Increment]:
        """The growth between consecutive ages, apart from the jumps."""
        return [None] * (ages.size - 1)


def rounded(values: Array) -> Array:
    """The values to twelve digits, so that numbers that differ only by rounding are equal."""
    fraction, power = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**40), power - 40)
