"""The options that change how a core is driven, as results and files report them."""

from typing import Any

from ..design import changed_options

#: Those that set how fast it takes pixels. A `Timing` and every kind of result has them too.
RATE = ("lanes", "gapless")
FEATURES = (*RATE, "stream", "pixel", "meter")


def rate_of(core: object) -> dict[str, Any]:
    return {key: getattr(core, key) for key in RATE}


def features_of(core: object) -> dict[str, Any]:
    """All of them for a `Design`, and for a result those that it records."""
    return {key: getattr(core, key) for key in FEATURES if hasattr(core, key)}


def features_in_words(features: dict[str, Any]) -> list[str]:
    """Those that are not at their defaults, such as ["2 lanes", "gapless", "rgb"]."""
    return [
        key if value is True else value if isinstance(value, str) else f"{value} {key}"
        for key, value in changed_options(features).items()
    ]
