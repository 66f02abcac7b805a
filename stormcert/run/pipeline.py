"""The main job for one model: one build, then a result for each property."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ..builders.interface import Watch
from ..checker.formulas.reported import part_json
from ..core.certificate import Claim
from ..core.errors import MemoryLimitError, StormcertError
from ..core.kinds import Kind
from ..core.options import Options
from ..core.problem import Problem, Refusal, Source
from ..core.tree import Tree
from ..questions import resolve
from ..runtime.compiling import plan_precompile
from ..runtime.memory import give_back
from ..runtime.supervision import supervised
from ..stored.export import Export
from ..stored.manifest import Origin
from .delivery import Delivery
from .growing import Growth
from .points import Points
from .result import Result

if TYPE_CHECKING:
    from .values import Derived

_GRACE_SECONDS = 5.0
_LARGE = 100_000

Build = Callable[[Watch, bool], Problem]
"""Builds the model and resolves the properties; with the names of states and actions, if the flag is set."""


@dataclass(frozen=True)
class Run:
    """The settings of a run. With `out`, each result is stored as soon as it is there.

    Without `keep_claims` its certificate is then let go. `startup` is the time that the first imports took.
    `values` asks for narrow bounds at every state.
    """

    options: Options
    watch: Watch
    out: Path | None = None
    format: str = "text"
    keep_claims: bool = True
    startup: float = 0.0
    with_sources: bool = False
    values: bool = False
    explain: bool = False


def _plan_precompile(kind: Kind | None, options: Options) -> None:
    def task() -> None:
        from .warm_up import warm_up_run

        warm_up_run(kind, options)

    plan_precompile(task)


def _blank(run: Run, problem: Problem, entry: Tree | Refusal) -> Result:
    result = Result(name=entry.name, property=entry.text, method=run.options.method)
    result.notes, result.cross_check = list(problem.notes), problem.cross_check
    result.seconds |= {"startup": run.startup, **problem.seconds}
    if problem.model is not None:
        result.states, result.transitions = problem.model.states, problem.model.transitions
        result.partial = part_json(problem.model)
    return result


def _store(run: Run, result: Result, delivery: Delivery) -> Result:
    """Store a result, but only after the cross-check with Storm has ended."""
    if result._export is not None and run.out is not None:
        delivery.wait()
        result = delivery.with_opinion(result)
    if result._export is not None and run.out is not None:
        run.watch.progress(f"writing {result.name}")
        try:
            result.save(run.out, run.format, with_sources=run.with_sources)
        except StormcertError as error:
            result._failed(error)
    if not run.keep_claims:
        result._export = None
        result.values, result.strategy = result.values if run.values else None, None if run.out else result.strategy
    return result


def _attach(run: Run, problem: Problem, export: Export, derived: "Derived", result: Result) -> None:
    """Give a result its values and its strategy."""
    from ..stored.decisions import decisions_of
    from ..stored.mixtures import mixed_strategies
    from .strategy import Strategy
    from .tables import States
    from .values import Values

    states = States(problem.names, problem.stopped)
    result.values = Values(str(result.name), derived, states, run.options)
    if export.tree.goal is not None and (claim := cast(Claim, export.proof[0][0])).certificate.strategy is not None:
        assert problem.recipe is not None
        result.strategy = Strategy(str(result.name), partial(decisions_of, claim), states, problem.recipe)
    for rows in mixed_strategies(export.model, export.tree, export.proof) if run.options.strategy else ():
        assert problem.recipe is not None
        result.strategies.append(Strategy(str(result.name), rows, states, problem.recipe))


def _answerer(run: Run, points: Points, problem: Problem) -> Callable[[int], Result]:
    """What answers the property at a position."""
    from .proving import Prover
    from .sharing import Sharing
    from .solving import Task

    prover, sharing = Prover(problem.properties), Sharing(problem.properties, len(points.values))

    def answer(position: int, tree: Tree, origin: Origin, result: Result) -> None:
        assert problem.model is not None
        if not sharing.has(position):
            run.watch.limits.check()
        if tree.goal is not None:
            _plan_precompile(tree.goal.query.kind, run.options)
        run.watch.progress(heading := f"certifying {tree.name}")
        watch = replace(run.watch, progress=lambda text: run.watch.progress(f"{heading}: {text}"))
        task = Task(problem.model, run.options, watch, result.seconds)
        if (proved := prover.prove(task, tree, result, sharing.solver(position))) is not None:
            result._export = export = Export(problem.model, *proved, run.options, origin)
            if run.keep_claims or run.values or run.options.strategy:
                derived = prover.everywhere(task, export.own()[0], result) if run.values else prover.derived()
                _attach(run, problem, export, derived, result)
            prover.evaluation = None
            if run.explain and problem.part is not None:
                result.notes.append("a result from a part of the model has no explanation")
            elif run.explain:
                from .explanation import explain

                run.watch.progress(f"explaining {tree.name}")
                result.explanation = explain(task, export, problem.names, result.holds)

    origins = list(points.origins(problem))

    def attempt(position: int) -> Result:
        result = _blank(run, problem, entry := problem.properties[position])
        try:
            if isinstance(entry, Refusal):
                raise entry.error
            answer(position, entry, origins[position], result)
        except StormcertError as error:
            result._failed(error)
        except MemoryError:
            result._failed(MemoryLimitError("the machine ran out of memory"))
        return result

    return attempt


def _deliver(run: Run, result: Result, delivery: Delivery) -> None:
    try:
        result = _store(run, result, delivery)
    except MemoryError:
        result._failed(MemoryLimitError("the machine ran out of memory"))
    delivery.add(result)


def certify_model(
    run: Run, build: Build, points: Points, on_result: Callable[[int, Result], None] = lambda *_: None
) -> list[Result]:
    """If the work overruns a limit, the unanswered properties get that limit's status."""
    limits, delivery, resolved = run.watch.limits, Delivery(run.watch, on_result), list[Problem]()
    growth = Growth(limits, partial(_answerer, run, points))

    def work() -> None:
        named = run.options.strategy or run.explain
        resolved.append(problem := build(replace(run.watch, later=delivery.expect), named))
        if problem.model is None:
            delivery.expect(None)
        elif problem.model.transitions > _LARGE:
            give_back()
        goals = (entry.goal for entry in problem.properties if isinstance(entry, Tree) and entry.goal)
        if run.options.checker == "verified" and any(goal.query.kind.is_verified for goal in goals):
            from ..checker.verified import executable

            executable()  # If it is missing, say so before the work.
        for result in growth.results(problem):
            _deliver(run, result, delivery)
        delivery.wait()
        delivery.flush()

    _plan_precompile(None, run.options)
    try:
        supervised(work, limits, lambda: _GRACE_SECONDS * len(resolved))
    except StormcertError as error:
        if not resolved or error is not limits.error:
            raise
    finally:
        plan_precompile(None)
        delivery.close()
    (problem,), results = resolved, delivery.results()
    for position, entry in list(enumerate(problem.properties))[len(results) :]:
        assert limits.error is not None
        results.append(
            growth.concluded(position) or delivery.with_opinion(_blank(run, problem, entry)._failed(limits.error))
        )
    return results


def certify_source(run: Run, source: Source) -> list[Result]:
    results = certify_model(run, partial(resolve, source), Points(source, [source.constants]))
    for result in results:
        result.constants = dict(source.constants)
    return results
