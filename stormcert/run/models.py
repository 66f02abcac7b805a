"""`Model`: a model that is given in Python, and not as a file."""

from collections.abc import Callable, Mapping
from typing import Any

from ..core.errors import InputError
from ..core.problem import Recipe


class Model:
    """What `certify` takes in place of a path. Make one with a `from_` method, or with `Strategy.induced`."""

    def __init__(self, title: str, *, text: str | None = None, recipe: Callable[[bool], Recipe] | None = None) -> None:
        """It has the `text` of a file, or else a `recipe` that is told whether to normalize."""
        self._title, self._text, self._recipe = title, text, recipe

    def __repr__(self) -> str:
        return f"<Model: {self._title}>"

    @staticmethod
    def from_text(text: str) -> "Model":
        """A PRISM or JANI model. It is read by `certify`, just as a file would be."""
        if not isinstance(text, str):
            raise InputError(f"expected the text of a PRISM or JANI model, not {type(text).__name__}")
        return Model(f"a text of {len(text):,} characters", text=text)

    @staticmethod
    def from_arrays(
        transitions: Any,
        *,
        upper: Any = None,
        rewards: Any = None,
        labels: Mapping[str, Any] | None = None,
        initial: Any = 0,
    ) -> "Model":
        """An MDP from `transitions[a][s][t]`, or a chain from `transitions[s][t]`. The variable `s` is the state.

        `rewards` is `[s]`, `[s][a]` or shaped like the transitions, or a dict of those by name. `labels` maps a name
        to its states, and `initial` is a state or several. With `upper`, this is an interval model, whose lower
        ends are the `transitions`.
        """
        from ..builders.arrays import from_arrays

        return _listed(*from_arrays(transitions, rewards, labels, initial, upper))

    @staticmethod
    def from_gymnasium(env: Any) -> "Model":
        """The MDP of an environment that has a transition table `P`. The label `done` marks the end of an episode."""
        from ..builders.gymnasium import from_gymnasium

        return _listed(*from_gymnasium(env))


def _listed(explicit: Any, names: Any) -> Model:
    from ..builders.explicit import Loaded, recipe_of

    model = explicit.model
    title = f"{model.type} with {model.states:,} states and {model.transitions:,} transitions"
    return Model(title, recipe=lambda normalize: recipe_of(Loaded(explicit, {}, names), normalize))
