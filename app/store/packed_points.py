"""The points of an archived forecast, with their references, as a few kilobytes that read back exactly.

The content starts with float64 numbers: the layout, the first point's start, the length of a point, the first lead,
the counts of references and levels, and the levels. In layout 1, which release 0.1.0 wrote, all values follow as
float64 (`Issued.pack`), and the points as served are kept beside it as JSON. In layout 2 there follow:

- a byte with a bit for each of `_EXTRAS` that has a column;
- a byte for each column (power, references, quantiles, extras): its significant digits, or 0 for any float64;
- deflated, each column's second differences of its codes (`models.digits`) or bits, with the sign in the lowest bit.
  The lowest byte of every number comes first, then the next, since only the high bytes compress.
"""

import struct
import zlib
from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from operator import attrgetter
from typing import Any

import numpy as np

from app import clock
from app.schemas.forecasts import Forecast
from models import digits
from models.evaluation.live import Issued
from models.types import HOUR, Floats, Ints

_LAYOUT = 2
_HEAD = struct.Struct("<6d")
_EXTRAS = ("possible_kw", "energy_kwh", "ramp_up_probability", "ramp_down_probability")
_REFERENCE_DIGITS = 8
"""References are only scored, and were never served with the forecast."""

_NOISY_BYTES = 3
_AT_ONCE = 16
"""So many are decoded together: more would not fit the processor's cache."""


def _usual_extras(power_kw: Floats, length_s: int) -> Floats:
    """An extra needs no column while it has these values. NaN stands for None."""
    absent = np.full(len(power_kw), np.nan)
    return np.array([power_kw, power_kw * (length_s / HOUR), absent, absent])


def _same(first: Floats, second: Floats) -> Any:
    """For each row, whether the two agree in every bit."""
    return (first.view(np.int64) == second.view(np.int64)).all(axis=-1)


def _deflate(columns: Floats, wanted: Ints) -> bytes:
    """A column that has more digits than are `wanted` for it keeps its bits."""
    short = digits.to_codes(columns, wanted[:, None])
    exact = _same(digits.from_codes(short, wanted[:, None]), columns)
    codes, kept = np.where(exact[:, None], short, columns.view(np.int64)), (wanted * exact).astype(np.uint8)
    for _ in range(2):
        codes[:, 1:] -= codes[:, :-1].copy()
    planes = ((codes << 1) ^ (codes >> 63)).astype("<i8").view(np.uint8).reshape(-1, 8).T.copy()
    packer, parts = zlib.compressobj(1, memLevel=6, strategy=zlib.Z_RLE), [kept.tobytes()]
    for part in (planes[:_NOISY_BYTES], planes[_NOISY_BYTES : _NOISY_BYTES + 1], planes[_NOISY_BYTES + 1 :]):
        parts += [packer.compress(part.tobytes()), packer.flush(zlib.Z_BLOCK)]
    return b"".join([*parts, packer.flush()])


def _inflate(kept: bytes, inflated: list[bytes], first: int) -> Floats:
    """(columns, forecasts, points): the `first` columns of forecasts that have one shape."""
    planes = np.frombuffer(b"".join(inflated), np.uint8).reshape(len(inflated), 8, len(kept), -1)
    numbers = np.empty((first, len(inflated), planes.shape[3], 8), np.uint8)
    for byte in range(8):
        numbers[..., byte] = planes[:, byte, :first].swapaxes(0, 1)
    folded = numbers.view("<u8")[..., 0]
    codes = ((folded >> 1) ^ -(folded & 1)).view(np.int64)
    codes.cumsum(axis=2, out=codes).cumsum(axis=2, out=codes)
    columns: Floats = codes.view(np.float64)
    for index, count in enumerate(kept[:first]):
        if count:
            columns[index] = digits.from_codes(codes[index], count)
    return columns


def pack(forecast: Forecast, references_kw: Floats) -> bytes:
    points, length_s = forecast.points, int(forecast.resolution.total_seconds())
    levels = [float(level) for level in points[0].quantiles]
    fields = np.array([list(map(attrgetter(name), points)) for name in ("power_kw", *_EXTRAS)], float)
    power, extras = fields[0], fields[1:]
    quantiles = np.array([kw for point in points for kw in point.quantiles.values()], float)
    unusual = ~_same(extras, _usual_extras(power, length_s))
    # A forecast that is its own reference must score a skill of exactly zero.
    own = (np.abs(references_kw.T - power) <= 1e-15 + 10.0 ** (2 - digits.SERVED) * np.abs(power)).all(axis=1)
    references = np.where(own[:, None], power, digits.cut(references_kw.T, _REFERENCE_DIGITS))
    by_level = quantiles.reshape(len(points), len(levels)).T
    columns = np.ascontiguousarray(np.concatenate([fields[:1], references, by_level, extras[unusual]]))
    wanted = np.full(len(columns), digits.SERVED)
    wanted[1 : 1 + len(own)][~own] = _REFERENCE_DIGITS
    start, lead_s = clock.to_seconds(points[0].time), points[0].lead_minutes * 60
    head = np.array([_LAYOUT, start, length_s, lead_s, len(references), len(levels), *levels], "<f8")
    return head.tobytes() + np.packbits(unusual, bitorder="little").tobytes() + _deflate(columns, wanted)


def _unpack(
    contents: Sequence[tuple[bytes, int]], quantiles: bool = True
) -> list[tuple[Issued, dict[str, Floats]]]:
    """Takes each content with its origin. Those of one shape are decoded together, which is much the faster."""
    found: dict[int, tuple[Issued, dict[str, Floats]]] = {}
    by_shape: dict[tuple[int, bytes, int], dict[int, bytes]] = defaultdict(dict)
    for index, (content, origin) in enumerate(contents):
        layout, *_, references, levels = _HEAD.unpack_from(content)
        if layout == 1:
            found[index] = Issued.unpack(content, origin), {}
            continue
        extras_at = _HEAD.size + 8 * int(levels)
        body_at = extras_at + 2 + int(references + levels) + content[extras_at].bit_count()
        inflated = zlib.decompress(content[body_at:])
        by_shape[int(levels), content[_HEAD.size : body_at], len(inflated)][index] = inflated
    for (count, shape, _), alike in by_shape.items():
        levels, extras, kept = np.frombuffer(shape, "<f8", count), shape[8 * count], shape[8 * count + 1 :]
        names = [name for bit, name in enumerate(_EXTRAS) if extras >> bit & 1]
        end = len(kept) - len(names)
        if not quantiles:
            levels, names, end, count = levels[:0], [], end - count, 0
        decoded = _inflate(kept, list(alike.values()), end + len(names))
        for index, columns in zip(alike, decoded.swapaxes(0, 1), strict=True):
            content, origin = contents[index]
            start, length_s, lead_s = map(int, _HEAD.unpack_from(content)[1:4])
            parts = columns[0], columns[1 : end - count].T, columns[end - count : end].T
            one = Issued(start, length_s, lead_s, levels, *parts, origin)
            found[index] = one, dict(zip(names, columns[end:], strict=True)) if names else {}
    return [found[index] for index in range(len(contents))]


def all_issued(contents: Sequence[tuple[bytes, int]], quantiles: bool = True) -> list[Issued]:
    """What scores need, from each content of either layout and its origin. `quantiles` may be left out."""
    parts = (contents[start : start + _AT_ONCE] for start in range(0, len(contents), _AT_ONCE))
    return [one for part in parts for one, _ in _unpack(part, quantiles)]


def issued(content: bytes, origin: int = 0) -> Issued:
    return all_issued([(content, origin)])[0]


def points(content: bytes) -> list[dict[str, Any]]:
    """The fields of each point as it was served, from layout 2."""
    ((found, extras),) = _unpack([(content, 0)])
    extras = dict(zip(_EXTRAS, _usual_extras(found.power_kw, found.length_s), strict=True)) | extras
    start, length = clock.from_seconds(found.start), timedelta(seconds=found.length_s)
    names = [str(level) for level in found.levels.tolist()]
    fields = {
        "time": [start + index * length for index in range(len(found.power_kw))],
        "lead_minutes": ((found.first_lead_s + found.offsets_s) // 60).tolist(),
        "power_kw": found.power_kw.tolist(),
        "quantiles": [dict(zip(names, row, strict=True)) for row in found.quantiles_kw.tolist()],
    }
    for name, values in extras.items():
        if not (absent := np.isnan(values)).all():
            fields[name] = [None if gap else one for gap, one in zip(absent, values.tolist(), strict=True)]
    return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
