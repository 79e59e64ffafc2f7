"""What the weather-to-power models see of one hour: the weather in it and in the hours around it."""

import numpy as np

from models.auto.inputs.weather_inputs import PARTS, Series, WeatherInputs
from models.types import DAY, HOUR, PRESSURE, TEMPERATURE, Floats, Times
from models.weather.surroundings import SPREAD

REACH_H = 6
"""How many hours each way a feature reads."""

_ZERO_CELSIUS_K = 273.15
_STANDARD_C, _STANDARD_HPA = 15.0, 1013.25
_USUAL_MS = 6.0
_RATED_MS = 15.0  # beyond this the curve's terms are held, so that none turns it down again


def around(values: Floats, reach: int, margin: int) -> dict[int, Floats]:
    """The series without `margin` hours at each end, shifted by each of -reach to reach hours.

    Where a run ends, the last value is held.
    """
    width = values.shape[1] - 2 * margin
    shifted = {0: values[:, margin : margin + width]}
    if not reach:
        return shifted
    # Most gaps are at the end of a run, and spare the shifts to earlier hours.
    missing = np.isnan(values)
    for sign in (-1, 1):
        first = margin + min(sign * reach, sign)
        whole = not missing[:, first : first + width + reach - 1].any()
        for distance in range(1, reach + 1):
            hours = slice(margin + sign * distance, margin + sign * distance + width)
            there, held = values[:, hours], shifted[sign * (distance - 1)]
            shifted[sign * distance] = there if whole else np.where(missing[:, hours], held, there)
    return shifted


def deviation(values: list[Floats]) -> Floats:
    """As `np.std` across the list, which takes several times as long on short arrays."""
    stacked = np.array(values)
    apart = stacked - stacked.sum(axis=0) / len(values)
    return np.asarray(np.sqrt((apart * apart).sum(axis=0) / len(values)))


def _mean(shifted: dict[int, Floats], first: int, last: int) -> Floats:
    total = sum((shifted[shift] for shift in range(first + 1, last + 1)), shifted[first])
    return np.asarray(total / (last - first + 1))


def weather_features(weather_inputs: WeatherInputs, series: Series, hours: Times) -> Series:
    """From series whose gaps are filled. The result is `REACH_H` hours shorter at each end.

    A name is `input:detail`, and importance is reported by input.
    """

    shifts: dict[str, dict[int, Floats]] = {}

    def near(name: str, reach: int = 0) -> dict[int, Floats]:
        if reach not in shifts.get(name, ()):
            shifts[name] = around(series[name], reach, REACH_H)
        return shifts[name]

    def heading(name: str, shift: int = 0) -> tuple[Floats, Floats]:
        east, north = (near(f"{name}:{part}", abs(shift))[shift] for part in ("east", "north"))
        length = np.sqrt(east**2 + north**2) + 0.1
        return east / length, north / length

    speed = near("hub:speed", REACH_H)
    sine, cosine = heading("hub")
    angle = hours[:, REACH_H:-REACH_H] % DAY * (2 * np.pi / DAY)
    columns = {
        "wind_speed:smooth": (speed[-1] + 2 * speed[0] + speed[1]) / 4,
        "wind_speed:now": speed[0],
        **{f"wind_speed_around:{shift:+d}h": speed[shift] for shift in (-3, -2, -1, 1, 2, 3)},
        "wind_speed_around:mean": _mean(speed, -3, 3),
        "wind_speed_around:before": _mean(speed, -6, -4),
        "wind_speed_around:after": _mean(speed, 4, 6),
        "wind_speed_around:trend": speed[2] - speed[-2],
        "wind_direction:sine": sine,
        "wind_direction:cosine": cosine,
        "wind_direction:double_sine": 2 * sine * cosine,
        "wind_direction:double_cosine": cosine**2 - sine**2,
        "wind_direction:east": near("hub:east")[0],
        "wind_direction:north": near("hub:north")[0],
        "time_of_day:sine": np.sin(angle),
        "time_of_day:cosine": np.cos(angle),
        "time_of_day:hour": hours[:, REACH_H:-REACH_H] % DAY / HOUR,
        "run_age:hours": near("run_age")[0],
    }
    for shift in (-3, 3):
        for part in ("east", "north"):
            columns[f"wind_direction:{part}{shift:+d}h"] = near(f"hub:{part}", 3)[shift]
    own = weather_inputs.of("own")
    for wind in weather_inputs.winds:
        if wind.role == "own" and len(own) == 1:
            continue
        other = near(f"{wind.name}:speed", 3)
        columns[f"{wind.name}:speed"] = other[0]
        columns[f"{wind.name}:before"] = _mean(other, -3, -1)
        columns[f"{wind.name}:after"] = _mean(other, 1, 3)
        if wind.role == "height":
            other_sine, other_cosine = heading(wind.name)
            columns[f"shear:{wind.name}"] = (speed[0] - other[0]) / (np.abs(speed[0]) + 1)
            columns[f"shear:veer {wind.name}"] = sine * other_cosine - cosine * other_sine
        else:
            for part in ("east", "north"):
                columns[f"{wind.name}:{part}"] = near(f"{wind.name}:{part}")[0]
    if SPREAD in series:
        columns["ensemble_spread:now"] = near(SPREAD)[0]
    if TEMPERATURE in series:
        temperature = near(TEMPERATURE, 3)
        columns["temperature:now"] = temperature[0]
        columns["temperature:trend"] = temperature[3] - temperature[-3]
    if PRESSURE in series:
        pressure = near(PRESSURE, 3)
        columns["pressure:trend"] = pressure[3] - pressure[-3]
        if TEMPERATURE in series:
            columns["air_density:now"] = pressure[0] / (temperature[0] + _ZERO_CELSIUS_K)
    return columns


def at_standard_density(series: Series) -> Series:
    """The series without temperature and pressure, and each wind as the one of equal power in standard air."""
    series = dict(series)
    kelvin, hpa = series.pop(TEMPERATURE, _STANDARD_C) + _ZERO_CELSIUS_K, series.pop(PRESSURE, _STANDARD_HPA)
    factor = np.cbrt(np.clip(hpa / _STANDARD_HPA * (_STANDARD_C + _ZERO_CELSIUS_K) / kelvin, 0.5, 1.5))
    return {name: values * factor if name.endswith(PARTS) else values for name, values in series.items()}


def stability_features(weather_inputs: WeatherInputs, series: Series) -> Series:
    """How steady the wind is around the hour, how its shear moves, and the own source beside the consensus."""
    speed = around(series["hub:speed"], REACH_H, REACH_H)
    east, north = (around(series[f"hub:{part}"], 3, REACH_H) for part in ("east", "north"))
    columns = {
        "wind_speed_around:range": np.ptp([speed[shift] for shift in range(-3, 4)], axis=0),
        "wind_direction:steadiness": np.hypot(_mean(east, -3, 3), _mean(north, -3, 3))
        / (np.abs(_mean(speed, -3, 3)) + 0.1),
        "wind_direction:turn": (east[2] * north[-2] - north[2] * east[-2])
        / (np.abs(speed[2] * speed[-2]) + 1),
    }
    own = weather_inputs.of("own")
    if len(own) == 1:
        columns["wind_speed:own"] = _mean(around(series[f"{own[0].name}:speed"], 1, REACH_H), -1, 1)
    for wind in weather_inputs.of("height"):
        main = next(one for one in own if one.source == wind.source)
        upper, other = (around(series[f"{one.name}:speed"], REACH_H, REACH_H) for one in (main, wind))
        for first, last in ((-6, -3), (-2, -1), (0, 0), (1, 2), (3, 6)):
            ratio = _mean(other, first, last) / (np.abs(_mean(upper, first, last)) + 1)
            columns[f"shear:{wind.name} {first:+d}h"] = ratio
    return columns


def curve_terms(columns: Series) -> Series:
    """Products of features, which bend the logistic curve and let direction and time of day scale the wind.

    Only the curve gets them: trees and networks form their own, and overfit these.
    """
    speed = np.clip(columns["wind_speed:smooth"], 0, _RATED_MS)
    terms = {"wind_speed:logarithm": np.log1p(speed), "wind_speed:square": (speed - _USUAL_MS) ** 2}
    heading = columns["wind_direction:cosine"] + 1j * columns["wind_direction:sine"]
    clock = columns["time_of_day:cosine"] + 1j * columns["time_of_day:sine"]
    waves = {
        **{f"wind_direction:wave {order}": speed * heading**order for order in (2, 3, 4)},
        "time_of_day:by speed": (speed - _USUAL_MS) * clock,
        "time_of_day:double": clock**2,
        "time_of_day:with direction": clock * heading,
        "time_of_day:against direction": clock * heading.conj(),
    }
    return terms | {
        **{f"{name} cosine": wave.real for name, wave in waves.items()},
        **{f"{name} sine": wave.imag for name, wave in waves.items()},
    }
