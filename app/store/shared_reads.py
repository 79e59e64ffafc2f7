"""Lets forecasts that are made together, for one origin, make their reads together."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Concatenate, ParamSpec, TypeVar

from sqlalchemy import Connection

P = ParamSpec("P")
T = TypeVar("T")
ByAsset = Callable[Concatenate[Connection, list[int], P], T]

MOST_ASSETS = 40
"""No more should share, since the rows of all are held at once."""

_MOST_VARIANTS = 4
"""Assets that all need another period must not each read it for all."""


@dataclass
class _Shared:
    asset_keys: set[int]
    answers: dict[tuple[Any, ...], Any] = field(default_factory=dict)
    variants: Counter[object] = field(default_factory=Counter)


_current: ContextVar[_Shared | None] = ContextVar("shared_reads", default=None)


@contextmanager
def sharing(asset_keys: Iterable[int] = ()) -> Iterator[None]:
    """Within it the marked reads are remembered, so they do not see later writes."""
    token = _current.set(_Shared(set(asset_keys)))
    try:
        yield
    finally:
        _current.reset(token)


def are_shared(asset_keys: Iterable[int]) -> bool:
    return (current := _current.get()) is not None and current.asset_keys.issuperset(asset_keys)


def _call(read: object, args: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
    return read, *named, *(tuple(one) if isinstance(one, list) else one for one in (*args, *named.values()))


def shared(read: Callable[Concatenate[Connection, P], T]) -> Callable[Concatenate[Connection, P], T]:
    """Marks a read that is made once for the same arguments. Its callers must leave the answer as it is."""

    @functools.wraps(read)
    def once(connection: Connection, /, *args: P.args, **named: P.kwargs) -> T:
        if (current := _current.get()) is None:
            return read(connection, *args, **named)
        if (call := _call(read, args, named)) not in current.answers:
            current.answers[call] = read(connection, *args, **named)
        answer: T = current.answers[call]
        return answer

    return once


def shared_by_asset(narrow: Callable[[Any, list[int]], Any]) -> Callable[[ByAsset[P, T]], ByAsset[P, T]]:
    """Marks a read of some assets, which the first to need it makes for all that are being shared.

    `narrow` takes the answer for all and some keys, and gives the answer for those.
    """

    def mark(read: ByAsset[P, T]) -> ByAsset[P, T]:
        @functools.wraps(read)
        def once(connection: Connection, asset_keys: list[int], /, *args: P.args, **named: P.kwargs) -> T:
            current = _current.get()
            if current is None or not current.asset_keys.issuperset(asset_keys):
                return read(connection, asset_keys, *args, **named)
            if (call := _call(read, args, named)) not in current.answers:
                if current.variants[read] >= _MOST_VARIANTS:
                    return read(connection, asset_keys, *args, **named)
                current.variants[read] += 1
                current.answers[call] = read(connection, sorted(current.asset_keys), *args, **named)
            answer: T = narrow(current.answers[call], asset_keys)
            return answer

        return once

    return mark


def of_keys(by_key: dict[int, T], asset_keys: list[int]) -> dict[int, T]:
    return {key: by_key[key] for key in asset_keys if key in by_key}
