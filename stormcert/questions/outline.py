"""What a model and its property file hold, for `stormcert info`. Nothing here is certified."""

import contextlib
from collections.abc import Iterator
from typing import Any, cast

from ..builders.choosing import ModelFile
from ..builders.files import UserFile
from ..builders.interface import Built, Needs, Watch
from ..core.arrays import members
from ..core.errors import StormcertError
from ..core.problem import Source
from ..language.expressions import BOOL, DEADLOCK, INITIAL, Expression, Label, Literal, Name, Variable, render, spell
from ..language.jani.model import JaniSpecification
from ..language.network import Specification
from ..language.prism.model import PrismSpecification
from ..language.prism.properties import read_properties
from ..language.scope import MissingConstantError, Scope
from ..language.sheet import Definition, Sheet

Outline = dict[str, Any]
"""As `stormcert info --json` prints it."""


def blank_outline() -> Outline:
    lists = "constants", "open_constants", "variables", "labels", "rewards", "properties", "notes"
    counts = "states", "initial_states", "choices", "transitions", "deadlocks", "first_deadlock"
    return {"type": None, "players": None, "intervals": None, **{key: [] for key in lists}, **dict.fromkeys(counts)}


def _value(name: str, definition: Definition, scope: Scope) -> str | None:
    """Its expression if it has no value yet; None if it is open."""
    try:
        value: Expression | StormcertError | None = scope.expand(Name(name))
    except StormcertError:
        value = definition.body
    if value is None:
        return None
    return spell(value.value) if isinstance(value, Literal) else "?" if isinstance(value, Exception) else render(value)


def _variable(variable: Variable) -> dict[str, Any]:
    if variable.words:
        return {"name": variable.name, "type": "location", "range": "{" + ", ".join(variable.words) + "}"}
    ends = ["" if end is None else spell(end) for end in (variable.lower, variable.upper)]
    has_range = variable.type != BOOL and any(ends)
    return {"name": variable.name, "type": variable.type, "range": f"[{'..'.join(ends)}]" if has_range else None}


def _as_declared(specification: Specification, scope: Scope) -> Iterator[dict[str, Any]]:
    """The variables while some constants are open. Those of JANI are the global ones."""

    def end(bound: Expression | None, scope: Scope) -> str:
        with contextlib.suppress(StormcertError):
            return "" if bound is None else spell(scope.value(bound))
        return render(cast(Expression, bound))

    def described(name: str, kind: str, declared: Any, scope: Scope) -> dict[str, Any]:
        ends = [end(declared.lower, scope), end(declared.upper, scope)]
        return {"name": name, "type": kind, "range": f"[{'..'.join(ends)}]" if any(ends) else None}

    if isinstance(specification, PrismSpecification):
        for name, (declaration, instance) in specification.variables.items():
            yield described(name, declaration.type, declaration, scope.renamed(instance.renaming))
    elif isinstance(specification, JaniSpecification):
        for name, variable in specification.variables.items():
            if not variable.transient:
                yield described(name + "[]" * variable.type.dimensions, variable.type.base, variable.type, scope)


def _declarations(outline: Outline, specification: Specification | None, sheet: Sheet, source: Source) -> None:
    definitions = dict(specification.definitions) if specification else {}
    scope = Scope(definitions, sheet, source.constants)
    for name, definition in (definitions | sheet.names).items():
        if definition.type is not None:
            value = _value(name, definition, scope)
            outline["constants"].append({"name": name, "type": definition.type, "value": value})
            outline["open_constants"] += [name] * (value is None)
    outline["labels"] = list(sheet.labels)
    if specification is not None:
        labels, rewards = list(specification.labels), list(specification.reward_names)
        outline |= {"type": specification.type, "labels": [*labels, *sheet.labels], "rewards": rewards}
        outline["variables"] = list(_as_declared(specification, scope))
        own = Scope(definitions, Sheet(), {n: v for n, v in source.constants.items() if n in definitions})
        outline["variables"] = list(map(_variable, specification.network(own).state_variables))


def _explicit(outline: Outline, built: Built) -> None:
    outline["variables"] = [{"name": column.name, "type": None, "range": None} for column in built.names.columns]
    outline["labels"] += [key.name for key in built.sets if isinstance(key, Label) and key not in (INITIAL, DEADLOCK)]
    outline["rewards"] = list(built.rewards)


def fill_outline(outline: Outline, source: Source, watch: Watch) -> None:
    """Step by step, so that what is known stays if a later step fails. An open constant is no failure."""
    model, sheet = ModelFile(UserFile(source.model, source.encoding), source), Sheet()
    if source.property_file is not None:
        file = UserFile(source.property_file, source.encoding)
        read_properties(sheet, file.text(), file.name)
    else:
        sheet.properties = model.properties()
    outline["properties"] = [{"name": p.name, "text": p.text} for p in (sheet.select(()) if sheet.properties else ())]
    try:
        _declarations(outline, model.symbolic.specification if model.symbolic else None, sheet, source)
        built = model.builder(source, sheet, watch).build(Needs(names=True))
    except MissingConstantError:
        return
    if model.is_explicit:
        _explicit(outline, built)
    deadlocks = members(built.sets[DEADLOCK])
    outline |= {name: getattr(built.model, name) for name in ("type", "states", "choices", "transitions")}
    outline |= {"initial_states": int(built.sets[INITIAL].sum()), "deadlocks": len(deadlocks)}
    outline["players"] = list(built.model.players.names) if built.model.players else []
    outline["intervals"] = built.model.upper is not None
    outline["first_deadlock"] = built.names.state(int(deadlocks[0])) if len(deadlocks) else None
    outline["notes"] = [*sheet.notes, *built.notes]
