"""What one evaluation has worked out, kept for the next, in which little has changed. It alters no figure."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")


class Recall:
    """A key must hold all that its work depends on. What an evaluation does not ask for is forgotten at the next."""

    def __init__(self) -> None:
        self._before: dict[Hashable, Any] = {}
        self._now: dict[Hashable, Any] = {}

    def begin(self) -> None:
        self._before, self._now = self._now, {}

    def __call__(self, key: Hashable, work: Callable[[], Value]) -> Value:
        if key not in self._now:
            self._now[key] = self._before[key] if key in self._before else work()
        value: Value = self._now[key]
        return value
