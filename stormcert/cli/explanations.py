"""What `--explain` prints."""

from collections.abc import Iterator
from typing import Any

from .listings import state_name, step_lines

_MOST_STEPS = 16


def _path(path: dict[str, Any]) -> Iterator[str]:
    steps = len(path["steps"]) - 1
    earning = f", reward {path['reward']}" if "reward" in path else ""
    yield f"    probability {path['probability']}{earning}, {steps:,} step{'s' * (steps != 1)}"
    yield from (f"    {line}" for line in step_lines(path["steps"], _MOST_STEPS))


def explanation_lines(name: str, explanation: dict[str, list[Any]]) -> Iterator[str]:
    yield ""
    yield f"{name}: why"
    yield from (f"  certified: {fact}" for fact in explanation["certified"])
    if explanation["choices"]:
        yield "  illustration, not certified: the strategy's decisive choices"
    for choice in explanation["choices"]:
        yield (
            f"    at ({state_name(choice)}): "
            + "{action} gives about {value}, but {other_action} {other_value}".format(**choice)
        )
    outcome = None
    for path in explanation["paths"]:
        if outcome != (outcome := path["outcome"]):
            yield f"  illustration, not certified: the most probable paths, each of which {outcome}"
        yield from _path(path)
    yield from (f"  note: {note}" for note in explanation["notes"])
