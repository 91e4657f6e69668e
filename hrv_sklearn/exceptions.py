"""The error that bad input raises, and the warnings that users may want to filter."""

import copy
from collections.abc import Hashable
from typing import NamedTuple, Self


class Problem(NamedTuple):
    """What is wrong, and what to do about it.

    ``remedy`` speaks to a Python program. Another front end, such as the command line, words its
    own from ``argument`` and ``value``.
    """

    cause: str
    remedy: str = ""
    argument: str | None = None
    """The argument that mends it, such as ``"sampling_rate"``."""
    value: str | None = None
    """What to pass for it, where one value is the remedy."""

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}" if self.remedy else self.cause

    @classmethod
    def of(cls, error: Exception) -> "Problem":
        """The facts of any error, without the row or the file that it was found in."""
        return error.problem if isinstance(error, InputError) else cls(str(error))


class InputError(ValueError):
    """A recording, a file or a table cannot be used.

    Parameters
    ----------
    cause : str
        What is wrong, as a sentence.
    remedy : str, optional
        What to do about it.
    argument, value : str, optional
        The argument that mends it, and what to pass for it.

    Attributes
    ----------
    problem : Problem
        Those four, by name.
    row : label or None
        The recording's label in the index of ``X``, if it came from a table.
    where : str
        How the message begins: with that row, or with a file's name.

    Examples
    --------
    >>> from hrv_sklearn import InputError, TimeDomainFeatures
    >>> try:
    ...     TimeDomainFeatures().fit({"ann": [800, 810], "bo": [72, 75]})
    ... except InputError as error:
    ...     print(error.row, error.problem.argument)
    bo unit
    """

    def __init__(
        self, cause: str, remedy: str = "", argument: str | None = None, value: str | None = None
    ) -> None:
        self.problem = Problem(cause, remedy, argument, value)
        self.row: Hashable | None = None
        self.where = ""
        super().__init__(str(self.problem))

    def located(self, before: str, after: str = "", *, row: Hashable | None = None) -> Self:
        """The same error, with a message that also says where it was found."""
        error = copy.copy(self)
        error.args = (f"{before}{self}{after}",)
        error.where = before + self.where
        error.row = self.row if row is None else row
        return error


class UndefinedFeatureWarning(UserWarning):
    """Some results are NaN, because their recordings are too short, constant or unusable."""


class DataQualityWarning(UserWarning):
    """Results were computed, but from recordings that are largely gaps, or otherwise in doubt."""
