"""From a source to its problem: read the properties, have the model built for them, and make a tree of each."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..builders.choosing import ModelFile
from ..builders.files import UserFile
from ..builders.interface import Builder, Built, UnbuildableError, Watch
from ..core.arrays import members
from ..core.errors import InputError, StormcertError, located
from ..core.extent import WHOLE, Extent
from ..core.numbers import Number
from ..core.problem import Citation, Problem, Recipe, Refusal, Source
from ..core.tree import Tree
from ..language.combining import too_deep
from ..language.expressions import INITIAL, Expression
from ..language.prism.properties import read_properties
from ..language.scope import Scope
from ..language.sheet import Definition, Property, Sheet
from ..runtime.stack import with_deep_stack
from .automata import AutomatonFiles
from .forest import Forest, Member
from .fragment import require_supported
from .needs import together
from .on_part import Depths
from .planning import Plan
from .queries import Resolver
from .references import Library
from .signed import hides_sign


class Rebuild(NamedTuple):
    """One property of an earlier run, by its position. The others then decided whether exploring could `stop` early."""

    position: int
    stop: bool
    extent: Extent = WHOLE


def _first_extent(source: Source) -> Extent:
    """Unless all is explored, the properties' bounds on steps may yet limit the depth."""
    if source.explore == "partial":
        return Extent(is_part=True)
    return WHOLE if source.explore == "all" or source.whole else Extent(patience=0, depth=0)


class _Pending:
    """Properties on their way to being trees. Each that fails becomes a refusal, and the others go on.

    They may refer to those of the whole `sheet`.
    """

    def __init__(
        self, properties: list[Property], sheet: Sequence[Property], rebuild: Rebuild | None = None, whole: bool = False
    ) -> None:
        self._properties, self._sheet, self._rebuild, self._whole = properties, sheet, rebuild, whole
        self._stopped = False
        self._scope: Scope | None = None
        self._errors = {entry: entry.formula for entry in properties if isinstance(entry.formula, StormcertError)}
        self._formulas = {entry: entry.formula for entry in properties if not isinstance(entry.formula, StormcertError)}
        self._each(lambda entry, formula: require_supported(formula), locate_unsupported=False)

    def _each(
        self, step: Callable[[Property, Expression], Any], locate_unsupported: bool = True
    ) -> dict[Property, Any]:
        results = {}
        for entry, formula in list(self._formulas.items()):
            try:
                if entry.constants and self._scope is not None:
                    self._scope.give(entry.constants)
                results[entry] = step(entry, formula)
            except StormcertError as error:
                wanted = locate_unsupported or error.status != "unsupported"
                self._refuse(entry, located(error, entry.where) if wanted else error)
            except RecursionError:
                self._refuse(entry, too_deep())
        return results

    def _refuse(self, entry: Property, error: StormcertError) -> None:
        self._errors[entry] = error
        del self._formulas[entry]

    def _build(
        self, plans: dict[Property, Plan | Member], builder: Builder, describe: bool, extent: Extent
    ) -> Built | None:
        """For as many properties as can be; None if that is none."""
        while self._formulas:
            needs = {entry: plans[entry].needs for entry in self._formulas}
            distinct = {(e.name, e.text, needs[e]) if e.constants else e: needs[e] for e in self._formulas}
            all_needs = replace(together(list(distinct.values()), describe), extent=extent)
            if self._rebuild is not None:
                all_needs = replace(all_needs, stop=all_needs.stop if self._rebuild.stop else None, look_beyond=False)
            if self._whole:
                all_needs = replace(all_needs, stop=None, names=True)
            self._stopped = all_needs.stop is not None
            try:
                built = builder.build(all_needs)
                if self._rebuild is None and hides_sign(built, all_needs):
                    self._stopped = False
                    return builder.build(replace(all_needs, stop=None))
                return built
            except UnbuildableError as failure:
                plans |= {entry: plan.alone() for entry, plan in plans.items() if isinstance(plan, Member)}
                needs = {entry: plans[entry].needs for entry in self._formulas}
                faults = {
                    entry: failure.errors[key]
                    for entry in self._formulas
                    for key in (*needs[entry].rewards, *needs[entry].sets)
                    if key in failure.errors
                }
                assert faults
                for entry, error in faults.items():
                    self._refuse(entry, located(error, entry.where))
        return None

    def _depths(self, library: Library, model_type: str) -> dict[Property, Number]:
        """A named property's depth is found once, unless it may differ between the points of an experiment."""
        shared = Depths(library, model_type)

        def depth(entry: Property, formula: Expression) -> Number:
            return (Depths(library, model_type) if entry.constants else shared).of(library.expand(formula))

        return self._each(depth)

    def resolve(
        self, make_builder: Callable[[], Builder], reward_semantics: str, describe: bool, extent: Extent = WHOLE
    ) -> Problem:
        """A property's own fault is reported before the model's. A finite depth is raised to what they all need."""
        built = None
        try:
            if self._formulas:
                self._scope = (builder := make_builder()).scope
                forest = Forest(builder, library := Library(self._sheet, builder))
                plans = self._each(lambda entry, formula: (forest.alone if entry.constants else forest.add)(formula))
                if extent.depth < math.inf:
                    depths = self._depths(library, builder.type)
                    extent = replace(extent, depth=math.inf if describe else max(depths.values(), default=0))
                built = self._build(plans, builder, describe, extent)
        except StormcertError as error:
            for entry in list(self._formulas):
                self._refuse(entry, error)
        if built is None:
            return Problem(None, np.zeros(0, np.int32), self._in_order({}))
        assert (built.part is None) == (built.model.frontier is None)
        resolver = Resolver(builder, built, reward_semantics)
        trees = self._each(lambda entry, _: plans[entry].tree(str(entry.name), entry.text, resolver, describe))
        return Problem(
            built.model if trees else None,
            members(built.sets[INITIAL]),
            self._in_order(trees),
            notes=built.notes,
            seconds=built.seconds,
            cross_check=built.cross_check,
            cited=[Citation(str(e.name), e.text, e.origin) for e in (*self._properties, *library.used.values())],
            leaves=partial(next(iter(plans.values())).leaves, resolver) if self._rebuild else None,
            names=built.names,
            stopped=self._stopped,
            part=built.part,
        )

    def _in_order(self, trees: dict[Property, Tree]) -> list[Tree | Refusal]:
        return [
            trees.get(entry) or Refusal(str(entry.name), entry.text, self._errors[entry]) for entry in self._properties
        ]


def resolve(source: Source, watch: Watch, describe: bool = False, rebuild: Rebuild | None = None) -> Problem:
    """A failure is raised if the properties are not known, and is otherwise the refusal of those that it affects."""
    return with_deep_stack(lambda: Reading(source).resolve(source, watch, describe, rebuild))


class Reading:
    """A source's files, read once for any values of its constants. Everything here needs a deep stack."""

    def __init__(self, source: Source) -> None:
        files, self._sheet = {source.model: UserFile(source.model, source.encoding, source.text)}, Sheet()
        if source.property_file is not None:
            property_file = files[source.property_file] = UserFile(source.property_file, source.encoding)
            read_properties(self._sheet, property_file.text(), property_file.name)
        in_files, labels = list(self._sheet.properties), set(self._sheet.labels)
        for text in source.properties:
            read_properties(self._sheet, text)
        self.model = ModelFile(files[source.model], source)
        if source.property_file is None and not source.properties and self.model.symbolic is not None:
            self.model.symbolic.require_model()
            self._sheet.properties = self.model.properties()
        self._automata = AutomatonFiles(source)
        self._sheet.properties = list(map(self._automata.read_for, self._sheet.properties))
        files |= self._automata.files
        self._named = list(self._sheet.properties)
        if source.properties:
            self._forbid_hiding(in_files, labels)
        self.chosen = self._sheet.select(source.names)
        self.digests = {path: file.digest for path, file in files.items()} | self.model.digests
        garbled = not all(f"{entry.name}{entry.text}".isascii() for entry in self.chosen)
        self._notes = [file.guess() for file in files.values() if file.guessed and garbled] + self._sheet.notes

    def _forbid_hiding(self, in_file: list[Property], labels_in_file: set[str]) -> None:
        """A name that is given as text cannot be referred to if a file has a property of that name.

        A manifest holds the texts, so it could otherwise change what a file's property is taken to mean.
        """
        sheet, in_model = self._sheet, self.model.properties()
        given = {entry.name for entry in sheet.properties[len(in_file) :]}
        self._named += [entry for entry in in_model if entry.name in given]
        for name in (sheet.labels.keys() - labels_in_file) & {entry.name for entry in (*in_file, *in_model)}:
            sheet.labels[name] = Definition(InputError(f'the label "{name}" hides a property of that name in a file'))

    def resolve(
        self,
        source: Source,
        watch: Watch,
        describe: bool,
        rebuild: Rebuild | None,
        points: Sequence[Mapping[str, str]] = ({},),
    ) -> Problem:
        """The properties are asked at each of some points, which give constants that the model does not depend on."""
        asked = [entry for place, entry in enumerate(self.chosen) if rebuild is None or place == rebuild.position]
        placed = [replace(entry, constants=point) for point in points for entry in asked]
        make_builder = cache(partial(self.model.builder, source, self._sheet, watch, stored=rebuild is not None))
        pending, extent = partial(_Pending, placed, self._named, rebuild, source.whole), _first_extent(source)
        return self._resolved(source, pending, make_builder, describe, rebuild.extent if rebuild else extent)

    def _resolved(
        self,
        source: Source,
        pending: Callable[[], _Pending],
        builder: Callable[[], Builder],
        describe: bool,
        extent: Extent,
    ) -> Problem:
        def again(other: Extent) -> Problem:
            return with_deep_stack(lambda: self._resolved(source, pending, builder, describe, other))

        found = pending().resolve(builder, source.reward_semantics, describe, extent)
        found = replace(
            found, recipe=partial(self._builder, source), stopped=found.stopped and not self.model.is_explicit
        )
        found = replace(found, automata=self._automata.paths, again=again if found.part else None)
        return replace(found, digests=self.digests, explicit=self.model.is_explicit, notes=[*self._notes, *found.notes])

    def _builder(self, source: Source, sheet: Sheet, watch: Watch) -> Builder:
        """For other properties, which do not have the constants that these ones declare."""
        constants = {name: text for name, text in source.constants.items() if name not in self._sheet.names}
        return self.model.builder(replace(source, constants=constants), sheet, watch)


def resolve_built(recipe: Recipe, sheet: Sheet, reward_semantics: str, watch: Watch, describe: bool = False) -> Problem:
    """The same for a model that has no source, and is never cut off. A fault of the model is raised."""

    def work() -> Problem:
        pending, builder = _Pending(sheet.select(()), sheet.properties, whole=True), recipe(sheet, watch)
        return pending.resolve(lambda: builder, reward_semantics, describe)

    found = with_deep_stack(work)
    return replace(found, recipe=recipe, notes=[*sheet.notes, *found.notes])
