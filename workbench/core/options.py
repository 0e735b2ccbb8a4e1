"""Options are declared once. Validation, widgets, links and the reference read the declarations."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Self

import numpy as np
import param

from workbench.core.errors import Faults, InputError, quote, unknown_name_message


@dataclass(frozen=True)
class OptionInfo:
    """How an option is presented."""

    group: str
    symbol: str = ""
    common: bool = False
    """Shown at once; the others fold away."""
    stops: Sequence[float] = ()
    """The values that a slider offers. Files and links may hold any value within the bounds."""
    unset: str = ""
    """The word that stands for None, such as "auto". Empty if a value is required."""
    choice_labels: Mapping[str, str] = field(default_factory=dict)
    """Plain names for the choices."""
    when: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """The option has an effect only while these others have one of these values."""
    convert: Callable[[Any], Any] | None = None
    """For lists and tables: returns the value as plain data, or raises TypeError or ValueError."""
    expects: str = ""


def option_info(option: param.Parameter) -> OptionInfo:
    assert option.metadata is not None
    return option.metadata["look"]


def _declare(kind: Any, default: Any, label: str, doc: str, shown: OptionInfo, **more: Any) -> Any:
    return kind(default=default, label=label, doc=doc, metadata={"look": shown}, **more)


def number(
    default: float | None,
    bounds: tuple[float, float],
    label: str,
    doc: str,
    *,
    closed: tuple[bool, bool] = (True, True),
    whole: bool = False,
    **shown: Any,
) -> Any:
    kind = param.Integer if whole else param.Number
    more = {"bounds": bounds, "inclusive_bounds": closed, "allow_None": "unset" in shown}
    return _declare(kind, default, label, doc, OptionInfo(**shown), **more)


def integer(
    default: int | None, bounds: tuple[int, int], label: str, doc: str, **shown: Any
) -> Any:
    return number(default, bounds, label, doc, whole=True, **shown)


def choice(default: str, names: Mapping[str, str], label: str, doc: str, **shown: Any) -> Any:
    return _declare(
        param.Selector,
        default,
        label,
        doc,
        OptionInfo(choice_labels=names, **shown),
        objects=list(names),
    )


class OpenChoice(param.Selector):
    """Its `convert` decides what it holds."""

    def _validate(self, value: Any) -> None:
        pass


def open_choice(
    default: str,
    names: Callable[[], Mapping[str, str]],
    convert: Callable[[Any], Any],
    label: str,
    doc: str,
    **shown: Any,
) -> Any:
    """A choice among names that may be added to, or a table in place of a name."""
    shown_as = OptionInfo(choice_labels=_LiveLabels(names), convert=convert, **shown)
    return _declare(OpenChoice, default, label, doc, shown_as, objects=list(names()))


class _LiveLabels(Mapping[str, str]):
    def __init__(self, names: Callable[[], Mapping[str, str]]) -> None:
        self._names = names

    def __getitem__(self, key: str) -> str:
        return self._names()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names())

    def __len__(self) -> int:
        return len(self._names())


def boolean(default: bool, label: str, doc: str, **shown: Any) -> Any:
    return _declare(param.Boolean, default, label, doc, OptionInfo(**shown))


def custom(convert: Callable[[Any], Any], expects: str, label: str, doc: str, **shown: Any) -> Any:
    """A list or table of numbers, absent by default."""
    shown_as = OptionInfo(convert=convert, expects=expects, unset="none", **shown)
    return _declare(param.Parameter, None, label, doc, shown_as)


def with_default(parent: "type[Options]", key: str, default: Any, auto: str = "") -> Any:
    """A parent's option with another default. If that is None, `auto` says what it comes to."""
    option = parent.declarations()[key]  # param hands its bounds or choices down to the new one.
    shown = replace(option_info(option), unset="auto") if auto else option_info(option)
    return _declare(type(option), default, f"{option.label}", f"{option.doc} {auto}".strip(), shown)


def parse_array(value: Any, axes: int) -> list[Any]:
    """`value` as nested lists, if it is an array of finite numbers with that many axes."""
    array = np.asarray(value)
    if array.dtype.kind not in "iuf" or array.ndim != axes or not np.isfinite(array).all():
        raise ValueError
    return array.astype(float).tolist()


def describe_accepted(option: param.Parameter) -> str:
    """What the option accepts, in words."""
    shown = option_info(option)
    if isinstance(option, param.Selector):
        return "one of " + ", ".join(option.objects)
    if isinstance(option, param.Boolean):
        return "true or false"
    if not isinstance(option, param.Number):
        return shown.expects
    assert option.bounds is not None
    whole = isinstance(option, param.Integer)
    low, high = (f"{end:,}" if whole else f"{end:g}" for end in option.bounds)
    if all(option.inclusive_bounds):
        span = f"from {low} to {high}"
    else:
        has_low, has_high = option.inclusive_bounds
        span = f"{'at least' if has_low else 'above'} {low} and "
        span += f"{'at most' if has_high else 'below'} {high}"
    text = f"a {'whole ' if whole else ''}number {span}"
    return f'{text}, or "{shown.unset}"' if shown.unset else text


def _coerce(option: param.Parameter, value: Any) -> Any:
    """`value` as the plain Python type that the option holds."""
    shown = option_info(option)
    if shown.unset and (value is None or (isinstance(value, str) and value == shown.unset)):
        return None
    if shown.convert:
        return shown.convert(value) or None
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(option, param.Number):
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise ValueError
        if isinstance(option, param.Integer):
            return math.floor(value) if value == math.floor(value) else value
        return float(value)
    if not isinstance(value, str | bool):
        raise ValueError
    return value


class Options(param.Parameterized):
    """A validated set of options."""

    @classmethod
    def declarations(cls) -> dict[str, param.Parameter]:
        return {key: p for key, p in cls.param.objects(instance=False).items() if key != "name"}

    @classmethod
    def parse(cls, values: Mapping[str, Any] | None, prefix: str = "") -> Self:
        """Builds the options from users' data. The error names each bad key, after `prefix`."""
        if values is not None and not isinstance(values, Mapping):
            raise InputError(
                f"{prefix.rstrip('.')} must be a table of names and values, not {quote(values)}"
            )
        options, declared, faults = cls(), cls.declarations(), Faults()
        for key, value in (values or {}).items():
            if key not in declared:
                faults.append(
                    unknown_name_message(f"{prefix.rstrip('.')} key".strip(), key, declared)
                )
                continue
            with faults.collect():
                options._set(key, value, prefix)
        faults.raise_if_any()
        Faults(prefix + fault for fault in options.conflicts()).raise_if_any()
        return options

    @classmethod
    def parse_one(cls, key: str, value: Any, prefix: str = "") -> Any:
        """One option's value, checked on its own."""
        options = cls()
        options._set(key, value, prefix)
        return getattr(options, key)

    def _set(self, key: str, value: Any, prefix: str) -> None:
        option = self.declarations()[key]
        try:
            setattr(self, key, _coerce(option, value))
        except (TypeError, ValueError, OverflowError) as error:
            if isinstance(option, OpenChoice) and isinstance(error, InputError):
                raise
            if isinstance(option, param.Selector):
                raise InputError(
                    unknown_name_message(prefix + key, value, option.objects)
                ) from None
            raise InputError(
                f"{prefix}{key} must be {describe_accepted(option)}, not {quote(value)}"
            ) from None

    def conflicts(self) -> list[str]:
        """Faults that involve several options. Each starts with an option's key."""
        return []

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.declarations()}
