"""Has Storm build a PRISM or JANI model for some requests."""

import contextlib
import pickle
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.errors import InputError, MemoryLimitError, StormcertError, TimeLimitError, UnsupportedError
from ..core.explicit import ExplicitModel
from ..core.limits import Limits
from ..core.question import Built, Refusal, Source
from ..properties.expressions import DEADLOCK, INITIAL, Name, render, spell
from ..properties.forms import located
from ..properties.scope import Scope, missing
from . import process, rows
from .jani_model import JaniModel
from .messages import EvaluationError, IrrationalError, SumError, ValuationError, explain, zero_rates
from .prism_model import PrismModel
from .questions import Resolver
from .requests import CONTINUOUS, Needs, Request
from .states import Names, bit_mask

_OUT_OF_BOUNDS = "_OutOfBoundsBit"
_ARITHMETIC = (IrrationalError, EvaluationError, process.DivisionByZeroError)


class _Rejected(Exception):
    """Some requests cannot be built, whereas the others may."""

    def __init__(self, errors: dict[Request, StormcertError]) -> None:
        self.errors = errors


@dataclass
class Builder:
    """`meanwhile` is called while Storm works."""

    model: PrismModel | JaniModel
    scope: Scope
    source: Source
    limits: Limits
    describe: bool
    verbose: bool
    meanwhile: Callable[[], None]
    progress: Callable[[str], None]

    def _constants(self) -> dict[str, bool | int | str]:
        """The open constants. One that the model does not use needs no value, and gets any."""
        names, given = self.model.names, self.scope.given
        unset = [name for name, entry in names.items() if entry.body is None and name not in given]
        if needed := [name for name in unset if self.model.uses(name)]:
            raise missing(needed)
        for name, entry in names.items():
            if entry.type == "int" and name not in unset and not isinstance(entry.body, StormcertError):
                with contextlib.suppress(UnsupportedError):
                    self.scope.expand(Name(name))  # Storm would let an integer constant be a fraction
        constants: dict[str, bool | int | str] = {}
        for name, entry in names.items():
            if entry.body is None:
                value = given.get(name, False if entry.type == "bool" else 1)
                if entry.type == "int" and abs(value.numerator) >= 2**63:
                    raise InputError(f"the constant {name} does not fit in 64 bits")
                constants[name] = value if isinstance(value, int) and entry.type != "double" else spell(value)
        return constants

    def _job(self, requests: list[Request], needs: Needs) -> dict[str, Any]:
        errors = {}
        for request in requests:
            try:
                if request.earning is not None:
                    self.model.check_together(request.earning, needs)
            except StormcertError as error:
                errors[request] = error
        if errors:
            raise _Rejected(errors)
        # In a JANI model, only a variable shows every state that is out of bounds.
        watches_bounds = self.source.normalize and isinstance(self.model, JaniModel)
        return {
            "task": "build",
            "constants": self._constants(),
            "checks": not self.source.normalize,
            "valuations": self.describe or watches_bounds or any(r.formula.filter == "first" for r in requests),
            "actions": self.describe,
        } | self.model.job(needs, self.scope)

    def _run(self, job: dict[str, Any]) -> tuple[dict[str, Any], ExplicitModel | None]:
        with process.run(job, self.limits, self.verbose) as output:
            self.progress("building")
            self.meanwhile()
            from ..formats import drn

            drn.warm_up()
            ready = time.monotonic()
            report = pickle.load(output)
            if "error" in report:
                raise explain(report["error"], self.source.model.name, report["memory"])
            if "rejected" in report:
                return report, None
            self.progress("extracting")
            report["built"] = max(report["built"], ready)
            return report, drn.read(output)

    def _run_twice(self, job: dict[str, Any], needs: Needs) -> tuple[dict[str, Any], ExplicitModel | None]:
        """Take the variables' values from a second build, without the rewards that do not fit beside them."""
        stop = needs.stop if len(job["extras"]) > job["named"] else None
        named, twin = self._run(job | self.model.job(Needs(needs.atoms, [], stop, names_only=True), self.scope))
        report, explicit = self._run(job | {"valuations": False})
        if twin is None or explicit is None or not np.array_equal(twin.model.successor, explicit.model.successor):
            raise UnsupportedError("Storm cannot record the variables' values in this model's states")
        return report | {"valuations": named["valuations"]}, explicit

    def _reject(self, requests: list[Request], needs: Needs, places: dict[int, str]) -> _Rejected:
        errors: dict[Request, StormcertError] = {}
        for request in requests:
            for atom in request.atoms:
                if needs.atoms.index(atom) in places:
                    errors[request] = InputError(f"{render(atom)} is not a well-typed condition on states")
            key = request.earning and request.earning.structure
            if key is not None and len(needs.atoms) + needs.structures.index(key) in places:
                errors.setdefault(request, InputError("the reward is not a well-typed number"))
        fallback = explain(next(iter(places.values())), self.source.model.name)
        return _Rejected(errors or dict.fromkeys(requests, fallback))

    def _attempt(self, entries: list[Request | Refusal], **overrides: bool) -> Built:
        requests = [entry for entry in entries if isinstance(entry, Request)]
        needs = Needs.of(requests)
        job = self._job(requests, needs) | overrides
        try:
            report, explicit = self._run(job)
        except ValuationError:
            report, explicit = self._run_twice(job, needs)
        if explicit is None:
            raise self._reject(requests, needs, report["rejected"])
        labels, outside = report["labels"], report["valuations"].pop(_OUT_OF_BOUNDS, "0")
        if "out_of_bounds" in labels or bit_mask(outside).any():
            raise InputError("an update leads outside a variable's range; without --normalize, Storm says which")
        names = Names(explicit.model, report["valuations"], report["actions"], self.model.variables, self.model.shown)
        notes: list[str] = []
        if not job["checks"] or explicit.type in CONTINUOUS or min(explicit.model.probability.table) <= 0:
            from ..checker.wellformed import validate_model

            if explicit.type in CONTINUOUS and (empty := np.diff(explicit.model.first_transition) == 0).any():
                raise zero_rates(names.state(explicit.model.owner[empty.argmax()]))
            model, notes = rows.stochastic(explicit.model, self.source.normalize, names.choice)
            validate_model(model)
            explicit = replace(explicit, model=model)
        atoms = [INITIAL, DEADLOCK, *needs.atoms]
        atom_labels = [INITIAL.name, DEADLOCK.name, *self.model.atom_labels(needs, report["names"])]
        masks = {atom: bit_mask(labels[label]) for atom, label in zip(atoms, atom_labels, strict=True)}
        if deadlocks := int(masks[DEADLOCK].sum()):
            notes.append(f"{deadlocks} deadlock state{'s were' if deadlocks > 1 else ' was'} given a self-loop")
        structures = dict(zip(needs.structures, self.model.structures(needs, report["names"], explicit), strict=True))
        resolver = Resolver(explicit, masks, structures, names, self.source.reward_semantics)
        questions = [resolver.resolve(entry) for entry in entries]
        return Built(
            None if all(isinstance(question, Refusal) for question in questions) else explicit.model,
            resolver.initial,
            questions,
            notes=notes,
            seconds={"build": report["seconds"], "extract": time.monotonic() - report["built"]},
            describe=names.describe if self.describe else None,
        )

    def _with_state(self, entries: list[Request | Refusal], error: SumError) -> SumError:
        """Build again, keeping the variables' values, to say in which state the sum is wrong."""
        try:
            if not error.by_command:
                self._attempt(entries, checks=False, valuations=True, actions=True)
        except SumError as better:
            return better
        except StormcertError:
            pass
        return error

    def _blame(self, requests: list[Request], error: StormcertError) -> dict[Request, StormcertError]:
        """Arithmetic that fails in one reward structure or condition spoils only the properties that use it."""
        groups: dict[object, list[Request]] = {}
        for request in requests:
            structure = request.earning and request.earning.structure
            groups.setdefault(request.atoms if isinstance(error, EvaluationError) else structure, []).append(request)
        errors: dict[Request, StormcertError] = {}
        if len(groups) > 1 and isinstance(error, _ARITHMETIC):
            for group in groups.values():
                try:
                    self._run(self._job(group, replace(Needs.of(group), stop=None)))
                except _ARITHMETIC as own:
                    errors |= dict.fromkeys(group, own)
                except _Rejected as rejected:
                    errors |= rejected.errors
        return errors or dict.fromkeys(requests, error)

    def build(self, entries: list[Request | Refusal]) -> Built | list[Refusal]:
        """Build for as many requests as can be; the list is returned if that is none."""
        while requests := [entry for entry in entries if isinstance(entry, Request)]:
            try:
                return self._attempt(entries)
            except _Rejected as rejected:
                errors = {request: located(error, request.where) for request, error in rejected.errors.items()}
            except SumError as error:
                errors = dict.fromkeys(requests, self._with_state(entries, error))
            except (TimeLimitError, MemoryLimitError) as error:
                errors = dict.fromkeys(requests, error)
            except StormcertError as error:
                errors = self._blame(requests, error)
            entries = [e.refused(errors[e]) if isinstance(e, Request) and e in errors else e for e in entries]
        return [entry for entry in entries if isinstance(entry, Refusal)]
