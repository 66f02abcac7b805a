"""Finding the evidence for a node with several objectives, at each state where it matters."""

from dataclasses import replace

from gmpy2 import mpq

from ..checker.formulas.evaluation import Evaluation
from ..checker.ltl.unfolding import formula_letters
from ..core.arrays import members
from ..core.errors import StormcertError, UnsupportedError
from ..core.ltl import ParityAutomaton
from ..core.objectives import Tradeoff, TradeoffPart
from .solving import Task

_MOST_STATES = 1000


def _automata(task: Task, node: Tradeoff) -> list[ParityAutomaton]:
    if not (paths := [objective.query.path for objective in node.objectives if objective.query.path is not None]):
        return []
    from ..solver.ltl.translation import translate

    return [translate(x.formula, formula_letters(x, task.model.states), task.watch.limits.check) for x in paths]


def solve_objectives(
    task: Task, evaluation: Evaluation, place: int, exactly: bool = False
) -> tuple[list[TradeoffPart], StormcertError | None]:
    """The evidence, and what got in the way. Each state is a search of its own."""
    from ..solver.objectives.conditional import ConditionalSearch
    from ..solver.objectives.job import TradeoffJob
    from ..solver.objectives.search import Search

    node, states, watch = evaluation.nodes[place], members(evaluation.wanted[place]).tolist(), task.watch
    assert isinstance(node, Tradeoff)
    if len(node.asked) > 1 and len(states) > 1:
        raise UnsupportedError(f"a Pareto query is for one initial state, not for {len(states):,} states")
    if len(states) > _MOST_STATES:
        raise UnsupportedError(
            f"{node.subject} are not supported at over {_MOST_STATES:,} states, and these are asked at {len(states):,}"
        )
    if task.options.is_variant:
        raise UnsupportedError(f"--rounding and --gamma are not supported for {node.subject}")
    options = replace(task.options, epsilon=mpq(0)) if exactly else task.options
    judge, failure = evaluation.judges[place], None
    with task.timed("solve"):
        evidence: list[TradeoffPart] = [*(automata := judge.automata or _automata(task, node))]
        judge.adopt(automata, watch.limits)
        for state in states:
            job = TradeoffJob(judge.unfolding(state, watch.limits), node, state, options, watch.limits, watch.progress)
            found, failed = (ConditionalSearch if node.conditional else Search)(job).run()
            evidence, failure = [*evidence, *found], failed or failure
    return evidence, failure
