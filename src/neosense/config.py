"""Typed settings, checked when they are made. `config.toml` documents each one."""

import tomllib
from dataclasses import dataclass, field, fields, is_dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

from neosense.errors import InputError

MAX_CONFIG_BYTES = 1 << 20


@dataclass(frozen=True)
class Between:
    low: float
    high: float
    whole: bool = False

    def admits(self, value: object) -> bool:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return False
        return self.low <= value <= self.high and (isinstance(value, int) or not self.whole)

    def __str__(self) -> str:
        return f"a {'whole ' * self.whole}number from {self.low:g} to {self.high:g}"


@dataclass(frozen=True)
class OneOf:
    choices: tuple[object, ...]

    def admits(self, value: object) -> bool:
        return any(value == choice and isinstance(value, bool) == isinstance(choice, bool) for choice in self.choices)

    def __str__(self) -> str:
        return "one of " + ", ".join(map(_as_toml, self.choices))


SWITCH = OneOf((True, False))


def _as_toml(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else f'"{value}"' if isinstance(value, str) else str(value)


def _setting(default: object, valid: Between | OneOf) -> Any:
    return field(default=default, metadata={"valid": valid})


@dataclass(frozen=True, kw_only=True)
class Section:
    def __post_init__(self) -> None:
        for setting in fields(self):
            value, valid = getattr(self, setting.name), setting.metadata.get("valid")
            if valid and not valid.admits(value):
                raise InputError(f"{setting.name} must be {valid}, not {_as_toml(value)}")

    def valid(self, name: str) -> Between | OneOf:
        rule: Between | OneOf = next(setting.metadata["valid"] for setting in fields(self) if setting.name == name)
        return rule

    def updated(self, changes: dict[str, Any]) -> Self:
        """A copy with some settings changed, given as nested dictionaries in the shape of `config.toml`."""
        return self._updated(changes, "")

    def _updated(self, changes: dict[str, Any], path: str) -> Self:
        names = [setting.name for setting in fields(self)]
        values = dict(changes)
        for name, value in changes.items():
            if name not in names:
                raise InputError(f"unknown setting {path + name!r}; valid here: {', '.join(names)}")
            if is_dataclass(getattr(self, name)):
                if not isinstance(value, dict):
                    raise InputError(f"{path}{name} must be a [{path}{name}] section, not {_as_toml(value)}")
                values[name] = getattr(self, name)._updated(value, f"{path}{name}.")
        try:
            return replace(self, **values)
        except InputError as error:
            raise InputError(f"{path}{error}") from None


@dataclass(frozen=True, kw_only=True)
class Filters(Section):
    mains_hz: int = _setting(50, OneOf((50, 60)))
    comb: bool = _setting(True, SWITCH)
    low_pass: bool = _setting(True, SWITCH)
    median: bool = _setting(True, SWITCH)
    median_ms: int = _setting(5, OneOf((3, 5, 7, 9, 11, 13, 15)))


@dataclass(frozen=True, kw_only=True)
class Adc(Section):
    chip: str = _setting("mcp3208", OneOf(("mcp3208", "mcp3202", "mcp3201")))
    bus: int = _setting(0, Between(0, 6, whole=True))
    device: int = _setting(0, Between(0, 2, whole=True))
    channel: int = _setting(0, Between(0, 7, whole=True))
    counts_per_mv: float = _setting(400.0, Between(1, 100_000))

    def __post_init__(self) -> None:
        super().__post_init__()
        last = {"mcp3208": 7, "mcp3202": 1, "mcp3201": 0}[self.chip]
        if self.channel > last:
            raise InputError(f"channel must be at most {last} on the {self.chip}, not {self.channel}")


@dataclass(frozen=True, kw_only=True)
class Mattress(Section):
    empty_hum_mv: float = _setting(0.6, Between(0.01, 100))


@dataclass(frozen=True, kw_only=True)
class Limits(Section):
    very_low_bpm: int
    low_bpm: int
    high_bpm: int
    asystole_s: float = _setting(4.0, Between(3, 6))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.very_low_bpm >= self.low_bpm:
            raise InputError(f"very_low_bpm must be under low_bpm ({self.low_bpm}), not {self.very_low_bpm}")


@dataclass(frozen=True, kw_only=True)
class NeonateLimits(Limits):
    very_low_bpm: int = _setting(60, Between(50, 80, whole=True))
    low_bpm: int = _setting(100, Between(80, 120, whole=True))
    high_bpm: int = _setting(220, Between(160, 260, whole=True))


@dataclass(frozen=True, kw_only=True)
class AdultLimits(Limits):
    very_low_bpm: int = _setting(40, Between(30, 50, whole=True))
    low_bpm: int = _setting(50, Between(40, 70, whole=True))
    high_bpm: int = _setting(140, Between(100, 200, whole=True))


@dataclass(frozen=True, kw_only=True)
class Alarms(Section):
    neonate: NeonateLimits = field(default_factory=NeonateLimits)
    adult: AdultLimits = field(default_factory=AdultLimits)


@dataclass(frozen=True, kw_only=True)
class Sound(Section):
    volume: float = _setting(0.7, Between(0.2, 1))
    beat_tone: bool = _setting(False, SWITCH)


@dataclass(frozen=True, kw_only=True)
class Config(Section):
    """Every setting of the monitor. `Config()` gives the defaults."""

    profile: str = _setting("neonate", OneOf(("neonate", "adult")))
    filters: Filters = field(default_factory=Filters)
    adc: Adc = field(default_factory=Adc)
    mattress: Mattress = field(default_factory=Mattress)
    alarms: Alarms = field(default_factory=Alarms)
    sound: Sound = field(default_factory=Sound)

    @property
    def limits(self) -> Limits:
        """The alarm limits of the chosen profile."""
        return self.alarms.adult if self.profile == "adult" else self.alarms.neonate


def load_config(path: str | PathLike[str]) -> Config:
    """Read a TOML file. Settings that it leaves out keep their defaults."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MAX_CONFIG_BYTES + 1)
        if len(raw) > MAX_CONFIG_BYTES:
            raise InputError("over 1 MiB, too large for a settings file")
        # Windows editors add a byte-order mark, and some save UTF-16.
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return Config().updated(tomllib.loads(raw.decode(encoding)))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: not UTF-8 text") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
