"""From a source to its questionnaire: read the properties, have the model built for them, and pose each."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..builders.choosing import ModelFile
from ..builders.files import UserFile
from ..builders.interface import Builder, Built, Needs, Spoilt, Watch
from ..core.errors import StormcertError, located
from ..core.question import Question, Questionnaire, Refusal, Source
from ..core.tree import Tree
from ..language.combining import too_deep
from ..language.expressions import INITIAL, Expression
from ..language.formulas import Filter
from ..language.prism.properties import read_properties
from ..language.scope import Scope
from ..language.sheet import Property, Sheet
from ..runtime.stack import with_deep_stack
from .fragment import is_simple, normal_form
from .needs import LabelInNumberError, needs_of, together
from .posing import Poser, members
from .references import Library

if TYPE_CHECKING:
    from .planning import Plan


class Again(NamedTuple):
    """One property of an earlier run, by its position. The others then decided whether exploring could `stop` early."""

    position: int
    stop: bool


def _needs_tree(simple: Expression, poser: Poser) -> bool:
    """Whether, on the built model, a simple formula is more than one certificate can answer."""
    is_vacuous = isinstance(simple, Filter) and simple.may_be_empty and not len(poser.selected(simple.states))
    return is_vacuous or poser.lists_verdicts(simple)


class _Pending:
    """Properties on their way to being questions. Each that fails becomes a refusal, and the others go on.

    They may refer to those of the whole `sheet`. Each that is not simple has a plan.
    """

    def __init__(self, properties: list[Property], sheet: Sequence[Property], again: Again | None = None) -> None:
        self._properties, self._sheet, self._again = properties, sheet, again
        self._plans: dict[Property, Plan] = {}
        self._scope: Scope | None = None
        self._errors = {entry: entry.formula for entry in properties if isinstance(entry.formula, StormcertError)}
        self._formulas = {entry: entry.formula for entry in properties if not isinstance(entry.formula, StormcertError)}
        self._formulas = self._each(lambda entry, formula: normal_form(formula), locate_unsupported=False)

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

    def _build(self, builder: Builder, describe: bool) -> Built | None:
        """For as many properties as can be; None if that is none."""
        library, written = Library(self._sheet, builder), self._formulas

        def planned(entry: Property, formula: Expression) -> Needs:
            from .planning import Plan  # It loads the compiler, which would delay Storm's start in every run.

            self._plans[entry] = Plan(formula, builder, library)
            return self._plans[entry].needs

        def needed(entry: Property, formula: Expression) -> Needs:
            if is_simple(written[entry], formula):
                with contextlib.suppress(LabelInNumberError):
                    return needs_of(formula, builder)
            return planned(entry, formula)

        self._formulas = self._each(lambda entry, formula: library.expand(formula))
        needs: dict[Property, Needs] = self._each(needed)
        if (built := self._build_for(needs, builder, describe)) is None:
            return None
        poser = Poser(builder, built, "inf")
        late = [e for e, formula in self._formulas.items() if e not in self._plans and _needs_tree(formula, poser)]
        if not late:
            return built
        needs = self._each(lambda entry, formula: planned(entry, formula) if entry in late else needs[entry])
        return self._build_for(needs, builder, describe)

    def _build_for(self, needs: dict[Property, Needs], builder: Builder, describe: bool) -> Built | None:
        while self._formulas:
            distinct = {(e.name, e.text, needs[e]) if e.constants else e: needs[e] for e in self._formulas}
            all_needs = together(list(distinct.values()), describe)
            if self._again is not None:
                all_needs = replace(all_needs, stop=all_needs.stop if self._again.stop else None, look_beyond=False)
            try:
                return builder.build(all_needs)
            except Spoilt as spoilt:
                faults = {
                    entry: spoilt.errors[key]
                    for entry in self._formulas
                    for key in (*needs[entry].rewards, *needs[entry].sets)
                    if key in spoilt.errors
                }
                assert faults
                for entry, error in faults.items():
                    self._refuse(entry, located(error, entry.where))
        return None

    def pose(self, make_builder: Callable[[], Builder], reward_semantics: str, describe: bool) -> Questionnaire:
        """A property's own fault is reported before the model's."""
        built = None
        try:
            if self._formulas:
                self._scope = (builder := make_builder()).scope
                built = self._build(builder, describe)
        except StormcertError as error:
            for entry in list(self._formulas):
                self._refuse(entry, error)
        if built is None:
            return Questionnaire(None, np.zeros(0, np.int32), self._in_order({}))
        poser = Poser(builder, built, reward_semantics)

        def posed(entry: Property, formula: Expression) -> Question | Tree:
            if entry in self._plans:
                return self._plans[entry].tree(str(entry.name), entry.text, poser)
            return poser.question(str(entry.name), entry.text, formula)

        questions = self._each(posed)
        return Questionnaire(
            built.model if questions else None,
            members(built.sets[INITIAL]),
            self._in_order(questions),
            notes=built.notes,
            seconds=built.seconds,
            describe=built.names.describe if describe else None,
            cross_check=built.cross_check,
        )

    def _in_order(self, questions: dict[Property, Question | Tree]) -> list[Question | Tree | Refusal]:
        return [
            questions.get(entry) or Refusal(str(entry.name), entry.text, self._errors[entry])
            for entry in self._properties
        ]


def ask(source: Source, watch: Watch, describe: bool = False, again: Again | None = None) -> Questionnaire:
    """A failure is raised if the properties are not known, and is otherwise the refusal of those that it affects."""
    return with_deep_stack(lambda: Reading(source).ask(source, watch, describe, again))


class Reading:
    """A source's files, read once for any values of its constants. Everything here needs a deep stack."""

    def __init__(self, source: Source) -> None:
        files, self._sheet = {source.model: UserFile(source.model, source.encoding)}, Sheet()
        if source.property_file is not None:
            property_file = files[source.property_file] = UserFile(source.property_file, source.encoding)
            read_properties(self._sheet, property_file.text(), property_file.name)
        for text in source.properties:
            read_properties(self._sheet, text)
        self.model = ModelFile(files[source.model], source)
        if source.property_file is None and not source.properties:
            self._sheet.properties = self.model.properties()
        self.chosen = self._sheet.select(source.names)
        self.digests = {path: file.digest for path, file in files.items()} | self.model.digests
        garbled = not all(f"{entry.name}{entry.text}".isascii() for entry in self.chosen)
        self._notes = [file.guess() for file in files.values() if file.guessed and garbled] + self._sheet.notes

    def ask(
        self,
        source: Source,
        watch: Watch,
        describe: bool,
        again: Again | None,
        points: Sequence[Mapping[str, str]] = ({},),
    ) -> Questionnaire:
        """The properties are asked at each of some points, which give constants that the model does not depend on."""
        asked = [entry for place, entry in enumerate(self.chosen) if again is None or place == again.position]
        placed = [replace(entry, constants=point) for point in points for entry in asked]
        pending = _Pending(placed, self._sheet.properties, again)
        make_builder = partial(self.model.builder, source, self._sheet, watch, stored=again is not None)
        found = pending.pose(make_builder, source.reward_semantics, describe)
        return replace(found, digests=self.digests, explicit=self.model.is_explicit, notes=[*self._notes, *found.notes])


def ask_built(
    model: Any, properties: Any, reward_semantics: str = "inf", normalize: bool = False, describe: bool = False
) -> Questionnaire:
    """The same for an exact sparse stormpy model. `properties` are stormpy's, or text; one, or a list."""
    from ..builders.storm.adopting import adopted_builder, adopted_properties

    sheet = adopted_properties(model, properties)
    pending, builder = _Pending(sheet.select(()), sheet.properties), adopted_builder(model, sheet, normalize)
    found = pending.pose(lambda: builder, reward_semantics, describe)
    return replace(found, notes=[*sheet.notes, *found.notes])
