"""A model in PRISM's or Storm's explicit files: a `.tra` file, and those beside it that share its name."""

import contextlib
import itertools
import os
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from ..core.errors import InputError, StormcertError, located
from ..core.explicit import Branches, ExplicitModel, RewardStructure
from ..core.model import Model
from ..core.numbers import Rationals
from .files import UserFile
from .names import Column, Names

T = TypeVar("T")

_KINDS = {"tra": "tra", "lab": "lab", "sta": "sta", "srew": "srew", "rews": "srew", "trew": "trew", "rewt": "trew"}
_STORMS_KINDS = {"state.rew": "srew", "sta.rew": "srew", "trans.rew": "trew", "tra.rew": "trew"}
_WRAPPING = r"(?:\.txt)?(?:\.gz|\.xz)?"


def _beside(path: Path, storms: bool) -> dict[tuple[str, str], list[Path]]:
    """The files `STEM[TAG].KIND`, by tag and kind. A tag is a number or, for Storm's files, a dot and a name."""
    kinds, tag = (_KINDS | _STORMS_KINDS, r"[0-9]*|\.[\w-]+") if storms else (_KINDS, "[0-9]*")
    stem = re.sub(rf"(?i)(?:\.[^.]*?)?{_WRAPPING}$", "", path.name, count=1)
    pattern = re.compile(rf"{re.escape(stem)}({tag})\.(?i:({'|'.join(map(re.escape, kinds))}){_WRAPPING})")
    found: dict[tuple[str, str], list[Path]] = {}
    with contextlib.suppress(OSError):
        for match in filter(None, map(pattern.fullmatch, sorted(os.listdir(path.parent)))):
            found.setdefault((match[1], kinds[match[2].lower()]), []).append(path.with_name(match[0]))
    return found


def _packing(path: Path) -> str:
    return suffix if (suffix := path.suffix.lower()) in (".gz", ".xz") else ""


def companions_of(path: Path, storms: bool) -> dict[tuple[str, str], Path]:
    """As in PRISM, several reward structures are numbered from 1, and files without a number go before them."""
    found = _beside(path, storms)

    def has_rewards(number: str) -> bool:
        return ((number, "srew") in found or (number, "trew") in found) and (not number or (number, "tra") not in found)

    numbers = [""] if has_rewards("") else itertools.takewhile(has_rewards, map(str, itertools.count(1)))
    named = [tag for tag, _ in found if tag.startswith(".") and has_rewards(tag)]
    chosen = {}
    for key in [("", "lab"), ("", "sta"), *itertools.product([*numbers, *named], ("srew", "trew"))]:
        if key in found:
            paths = [other for other in found[key] if _packing(other) == _packing(path)] or found[key]
            if len(paths) > 1:
                raise InputError(f"both {paths[0].name} and {paths[1].name} belong to {path.name}; remove one")
            chosen[key] = paths[0]
    return chosen


class _Part(NamedTuple):
    """A file, or a section of a combined one."""

    name: str
    lines: Callable[[], bytes]

    def read(self, reader: Callable[..., T], *arguments: object) -> T:
        data = self.lines()
        try:
            return reader(data, *arguments)
        except StormcertError as error:
            raise located(error, self.name) from None


class ExplicitFiles:
    """A `.tra` file with its companions, or one combined file. Each is read once, and hashed into `digests`."""

    def __init__(self, transitions: UserFile, path: Path, encoding: str | None) -> None:
        from ..formats.prism import sections, storm_dialect

        whole = _Part(transitions.name, transitions.lines)
        found = whole.read(sections.split)
        self.is_storms = bool(storm_dialect.TYPE.match(found["", "tra"].data))
        paths = companions_of(path, self.is_storms) if len(found) == 1 else {}
        files = {key: UserFile(path, encoding) for key, path in paths.items()}
        self.digests = {paths[key]: file.digest for key, file in files.items()}
        self._parts = {key: _Part(file.name, file.lines) for key, file in files.items()}
        for key, (line, data) in found.items():
            name = whole.name if line == 1 else f"{whole.name}, counting from line {line}"
            self._parts[key] = _Part(name, partial(bytes, data)) if len(found) > 1 else whole

    def _rewards(self, listed: Model) -> tuple[dict[str, RewardStructure], Branches | None]:
        """A structure without a name in its header is called by the number or the name in that of its files."""
        from ..formats import branches
        from ..formats.prism.rewards import read_on_states, read_on_transitions

        structures, counted = {}, not self.is_storms
        uneven: dict[str, Rationals] = {}
        for tag in dict.fromkeys(tag for tag, kind in self._parts if kind in ("srew", "trew")):
            on_states, on_transitions = (self._parts.get((tag, kind)) for kind in ("srew", "trew"))
            one, state = on_states.read(read_on_states, listed, counted) if on_states else ("", None)
            other, branch = on_transitions.read(read_on_transitions, listed, counted) if on_transitions else ("", None)
            if on_states and on_transitions and one and other and one != other:
                raise InputError(f'{on_states.name} is of the rewards "{one}", but {on_transitions.name} of "{other}"')
            if (name := one or other or tag.removeprefix(".")) in structures:
                raise InputError(f'two reward structures have the name "{name}"')
            action, varies = (None, False) if branch is None else branches.expected(listed, branch)
            structures[name] = RewardStructure(state, action)
            uneven |= {name: branch} if branch and varies else {}
        return structures, branches.listed(listed, uneven)

    def load(self, given_type: str | None) -> tuple[ExplicitModel, Names, bool]:
        """The model, its variables and actions, and whether its type could be told."""
        from ..formats import branches
        from ..formats.assembly import without_zeros
        from ..formats.prism import states, transitions

        rows = self._parts["", "tra"].read(transitions.read, given_type)
        size, notes, labels, variables = rows.listed.states, rows.notes, {}, {}
        if part := self._parts.get(("", "lab")):
            labels = part.read(states.read_labels, size)
        if rows.initial:
            initial = np.bincount(rows.initial, minlength=size) > 0
            if (differs := labels.setdefault("init", initial) != initial).any():
                raise InputError(f"the transitions and the labels disagree on whether {differs.argmax()} is initial")
        if "init" not in labels:
            labels["init"] = np.arange(size) == 0
            notes += ('no .lab file beside the model has the label "init", so state 0 is taken to be initial',)
        if part := self._parts.get(("", "sta")):
            variables = part.read(states.read_variables, size)
        model = without_zeros(branches.merged(rows.embedded()))
        explicit = branches.with_loops(ExplicitModel(model, labels, *self._rewards(rows.listed), notes))
        alive = np.diff(model.first_transition[model.first_choice]) > 0
        actions = np.full(explicit.model.choices, "", dtype=object)
        actions[alive[explicit.model.owner]] = rows.actions[alive[model.owner]]
        columns = [Column.of(name, values) for name, values in variables.items()]
        names = Names(explicit.model, columns, lambda choices: actions[choices].tolist())
        return replace(explicit, variables=variables, numbered=not variables), names, rows.told


def other_companions(model: Path, known: Collection[str]) -> list[Path]:
    """The files that go with a model, but for those of these names. It is read only if there may be any."""
    if all(path == model or path.name in known for paths in _beside(model, True).values() for path in paths):
        return []
    file = UserFile(model)
    read = ExplicitFiles(file, model, None).digests if file.format() == "tra" else {}
    return [path for path in read if path.name not in known]
