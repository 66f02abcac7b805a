"""Using the kernels on a tiny model, so that they are compiled ahead of their real use."""

import io
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from gmpy2 import mpq

from ..builders.interface import Watch
from ..checker import check_claim
from ..core.bounded import Budget, Window
from ..core.certificate import Claim, Query
from ..core.direction import MAX, MIN
from ..core.families import DerivedCertificate
from ..core.goal import Goal, Threshold
from ..core.kinds import Kind
from ..core.model import Model
from ..core.numbers import Rationals
from ..core.options import Options
from ..core.problem import Source
from ..language.interpreter import Observables
from ..language.prism.model import PrismSpecification
from ..language.scope import Scope
from ..language.sheet import Sheet
from ..questions import resolve
from ..runtime.compiling import precompiling
from ..runtime.jit.pool import wait_for_all
from ..runtime.limits import Limits
from ..runtime.scratch import path_of, scratch_file
from ..solver.reach import Solver


def _model() -> Model:
    """State 0 may idle, or reach the target 1 or the trap 2."""
    offsets = np.array([0, 2, 3, 4], np.int32), np.array([0, 1, 3, 4, 5], np.int32)
    return Model(*offsets, np.array([0, 1, 2, 1, 2], np.int32), Rationals.of([1, mpq(1, 2), mpq(1, 2), 1, 1]))


def _claims(options: Options) -> Iterator[Claim]:
    model, target = _model(), np.array([False, True, False])
    for query in (
        Query(Kind.PROBABILITY, MAX, target),
        Query(Kind.REWARD, MIN, target, None, Rationals.constant(1, 4)),
    ):
        solver = Solver(model, query, options, np.zeros(1, np.bool_))
        bounds = next(solver.attempts(False, False, lambda: solver.from_graph()[0]))  # noqa: B023
        yield Claim(model, query, solver.certificate(bounds))


def warm_up(options: Options) -> None:
    """What solving and checking with these options need."""
    for claim in _claims(options):
        check_claim(claim)


def _warm_up_comparison() -> None:
    from ..builders.comparison.colours import Graph, backward, forward, tint
    from ..builders.explorer.numbers import renumber
    from ..builders.storm.floats import numbers

    model, colours = _model(), np.zeros(4, np.int64)
    graph = Graph(
        model.first_choice, model.first_transition, model.successor, model.probability.index, colours, colours
    )
    backward(graph, forward(graph, np.zeros(1, np.int32), colours[:3].copy()), colours[:3].copy())
    tint(colours, colours, numbers(colours).index)
    renumber(np.zeros(1, np.int32), np.zeros(1, np.int32))


def _build_chain() -> None:
    """Explore a model that is too large for the interpreter."""
    from ..builders.explorer.compiled import CompiledSearch

    text = "dtmc module m s : [0..9999]; [] s < 9999 -> (s' = s + 1); endmodule"
    CompiledSearch(
        PrismSpecification(text, "").network(Scope({}, Sheet(), {})), Observables(), False, Limits()
    ).warm_up()
    with scratch_file() as file:
        file.write(text.encode())
        resolve(Source(Path(path_of(file)), properties=("P=? [F s < 0]",), builder="explorer"), Watch(Limits()))


def _warm_up_derived(kind: Kind, strategy: bool) -> None:
    from ..solver.bounded.focus import Likelihoods
    from .solving import Task, solve

    model, first, window = _model(), np.zeros(1, np.int32), Window(mpq(0), mpq(1000))
    query = Query(Kind.STEP_PROBABILITY, MAX, np.array([False, True, False]), window=window)
    goals = []
    if kind is Kind.BUDGET:
        query = replace(query, kind=kind, window=None, budgets=(Budget(Rationals.constant(500, 4), window),))
        many = Budget(Rationals.constant(1, 4), Window(mpq(0), mpq(10**6)))
        goals.append(Goal(replace(query, budgets=(many,)), first, "forall", Threshold(">", mpq(0))))
    else:
        Likelihoods(model, query, first, 1)
    solve(Task(model, Options(strategy=strategy), Watch(Limits())), Goal(query, first))
    for goal in goals:
        solve(Task(model, Options(), Watch(Limits())), goal)


def _warm_up_kind(kind: Kind, strategy: bool) -> None:
    """What a kind needs beyond the kernels of unbounded reachability."""
    if kind.traits.warm_up is not None:
        pkgutil.resolve_name(f"stormcert.solver.{kind.traits.warm_up}")()
    elif kind.traits.certificate is DerivedCertificate:
        _warm_up_derived(kind, strategy)


def warm_up_run(kind: Kind | None, options: Options) -> None:
    """What most runs need while the kind of their questions is not known, and then what that kind needs."""
    if kind is None:
        _warm_up_comparison()
        warm_up(options)
    else:
        _warm_up_kind(kind, options.strategy)


def compile_all() -> None:
    """Compile the kernels of every method, reader and writer."""
    with precompiling():
        _warm_up_all()
    wait_for_all()


def _warm_up_all() -> None:
    from ..formats import cem, cert, drn, strategy, umb, umb_writing
    from ..formats.prism import transitions
    from ..solver.games.warm_up import samples
    from ..solver.objectives.warm_up import warm_up as warm_up_objectives
    from .solving import Task, solve

    warm_up_run(None, Options())
    _build_chain()
    warm_up(Options(method="ii", rounding="nearest"))
    for kind in Kind.STEP_PROBABILITY, Kind.BUDGET, *(kind for kind in Kind if kind.traits.warm_up):
        _warm_up_kind(kind, strategy=True)
    warm_up_objectives(_model())
    for model, goal in samples(_model()):
        solve(Task(model, Options(strategy=True), Watch(Limits())), goal)
    drn.warm_up()
    transitions.read(b"1 1\n0 0 1\n", None)
    for claim in _claims(Options(strategy=True)):
        assert claim.certificate.strategy is not None
        files = [io.BytesIO() for _ in range(4)]
        cem.write(files[0], claim.model, claim.query.reward)
        cert.write(files[1], claim.query, claim.certificate, "")
        strategy.write(files[2], claim.certificate.strategy)
        umb_writing.write(files[3], claim, np.zeros(1, np.int32), None)
        readers: tuple[Callable[[BinaryIO], object], ...] = cem.read, cert.read, strategy.read, umb.read
        for reader, file in zip(readers, files, strict=True):
            reader(io.BytesIO(file.getvalue()))
