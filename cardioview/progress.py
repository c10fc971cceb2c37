"""Progress reports and cancellation for long work."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


class Cancelled(BaseException):
    """The user stopped the work. Not an ``Exception``, so that no error handler swallows it."""


class Progress:
    """Long work calls this with the fraction done; the call raises `Cancelled` once stopped."""

    def __init__(
        self,
        report: Callable[[float, str], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self._report = report
        self._stop = stop

    def __call__(self, fraction: float, text: str = "") -> None:
        self.check()
        if self._report:
            self._report(fraction, text)

    def check(self) -> None:
        """Raise `Cancelled` if the user has stopped the work."""
        if self._stop and self._stop.is_set():
            raise Cancelled

    def part(self, start: float, end: float) -> Progress:
        """Progress of one stage, which fills the span from `start` to `end` of this one."""
        return Progress(lambda done, text: self(start + done * (end - start), text), self._stop)

    def muted(self) -> Progress:
        """For inner work that should stop when this does, but report nothing."""
        return Progress(None, self._stop)

    def each(self, items: Sequence[T], text: str = "") -> Iterator[T]:
        """Yield the items, reporting before each and after the last."""
        for index, item in enumerate(items):
            self(index / len(items), text)
            yield item
        self(1.0, text)


SILENT = Progress()
