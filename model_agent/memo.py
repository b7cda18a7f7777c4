"""A cache of bounded size that threads can share, and whose entries can be dropped."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

__all__ = ["Memo"]

Value = TypeVar("Value")


class Memo(Generic[Value]):
    """Forgets what was used longest ago, once the sizes of its entries add up to over `room`.

    >>> memo = Memo(room=3)
    >>> memo.put("a", 1, size=2), memo.put("b", 2, size=2)
    (1, 2)
    >>> memo.get("a"), memo.get("b")
    (None, 2)
    """

    def __init__(self, room: int) -> None:
        self._room, self._used = room, 0
        self._entries: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._lock = threading.RLock()

    def get(self, key: Hashable) -> Value | None:
        """The value, if it is there."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: Value, size: int = 1) -> Value:
        """Keep `value`, and give it back."""
        with self._lock:
            self.drop(key)
            self._entries[key] = value, size
            self._used += size
            while self._used > self._room:
                self.drop(next(iter(self._entries)))
        return value

    def drop(self, key: Hashable) -> None:
        """Forget the value, if it is there."""
        with self._lock:
            self._used -= self._entries.pop(key, (None, 0))[1]
