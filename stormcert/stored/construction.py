"""Having the verified checker confirm that the stored model, sets and rewards are what a PRISM text means.

What the rebuild found is only a hint here: the checker reads the text itself, and refuses wrong valuations.
"""

import re
from collections.abc import Iterator, Sequence
from typing import BinaryIO, NamedTuple, cast

import numpy as np

from ..builders.files import UserFile
from ..builders.names import Names
from ..checker import verified
from ..checker.echo import Parts
from ..checker.verdict import RejectedError, Verdict
from ..core.arrays import Mask, mask_of
from ..core.certificate import Claim
from ..core.errors import UnsupportedError
from ..core.kinds import Kind
from ..core.numbers import Rationals
from ..core.problem import Leaf, Problem
from ..core.tree import Given, Measure, Tree, Until
from ..runtime.limits import Limits
from ..runtime.stack import with_deep_stack
from .manifest import Origin
from .reading import Stored

_Shown = tuple[str, Mask | Rationals]
"""An expression, and the value that we have for it at each state."""


class _Job(NamedTuple):
    """One run of the checker: on a claim, or else on the model with the rewards of an operator, if any."""

    leaf: Leaf | None = None
    claim: Claim | None = None


def _jobs(stored: Stored, leaves: Sequence[Leaf]) -> tuple[list[_Job], list[_Shown]]:
    """An operator over plain sets is checked with its claims. Of the other nodes, what the source gives is shown."""
    jobs, shown = list[_Job](), list[_Shown]()
    for leaf in leaves:
        node = leaf.node
        if isinstance(node, Given):
            shown += [] if leaf.shown is None else [(leaf.shown, node.value)]
        elif not node.operands and (claims := stored.proof.get(0 if stored.claim else leaf.place)):
            jobs += [_Job(leaf, cast(Claim, claim)) for claim in claims]
        else:
            sides = (leaf.target, node.query.target), (leaf.allowed, node.query.left)
            shown += [(text, members) for text, members in sides if text is not None and members is not None]
            jobs += [_Job(leaf)] * (leaf.reward is not None)
    nested = any(isinstance(node, Measure | Until) and node.operands for node in stored.tree.nodes)
    return [_Job()] * (nested or not jobs) + jobs, shown


def _question(constants: dict[str, str], leaf: Leaf | None, shown: Sequence[_Shown]) -> Iterator[str]:
    yield from (f"given {name} = {value.lower()}" for name, value in constants.items())
    if leaf is not None:
        texts = {"target": leaf.target, "allowed": leaf.allowed, "reward": leaf.reward}
        yield from (f"{word} {text}" for word, text in texts.items() if text is not None)
    yield from (f"show {text}" for text, _ in shown)


def _write_valuations(stream: BinaryIO, names: Names) -> None:
    states = np.arange(names.model.states, dtype=np.int32)
    for column in names.columns:
        distinct, index = np.unique(column.values(states), return_inverse=True)
        words = np.array([f" {int(value)}" for value in distinct], object)
        stream.write(f"{column.name}{''.join(words[index].tolist())}\n".encode())


class _Source(NamedTuple):
    """The model's text, where it came from, and the variables of its states."""

    text: bytes
    origin: Origin
    names: Names


def _run(job: _Job, shown: Sequence[_Shown], source: _Source, stored: Stored, limits: Limits) -> Verdict:
    text, origin, names = source
    assert origin.source is not None
    question = "".join(f"{line}\n;\n" for line in _question(origin.source.constants, job.leaf, shown)).encode()
    parts: Parts = {"initial": mask_of(np.array(origin.initial, np.int32), stored.model.states)}
    for number, (_, value) in enumerate(shown):
        parts[f"shown{number}"] = (
            value if isinstance(value, Rationals) else Rationals.of((0, 1)).take(value.astype(np.int32))
        )
    files = lambda out: out.write(text), lambda out: out.write(question), lambda out: _write_valuations(out, names)
    program = verified.Program(files, parts)
    if job.claim is not None:
        return verified.check_claim(job.claim, limits, program)
    reward = None if job.leaf is None else cast(Measure, job.leaf.node).query.reward
    return verified.check_model(stored.model, reward, limits, program)


def _is_reward_of_loop(stored: Stored, message: str) -> bool:
    if (found := re.search(r"INVALID state (\d+) .*: a reward is not", message)) is None:
        return False
    model, state = stored.model, int(found[1])
    first, past = model.first_transition[model.first_choice[[state, state + 1]]]
    return bool(model.successor[first:past].tolist() == [state])


def reason_for_trust(stored: Stored, origin: Origin, problem: Problem, limits: Limits) -> str | None:
    """None if the construction is verified, and else why it is not covered. Raises RejectedError if it is wrong.

    `problem` has been rebuilt with the names of its states, and found to be the stored one.
    """
    source, rebuilt = origin.source, cast(Tree, problem.properties[0])
    assert source is not None and problem.model is not None and problem.leaves is not None
    file = UserFile(source.model, source.encoding)
    if file.digest != origin.digests[source.model]:
        raise RejectedError(f"{source.model} has changed during the check")
    if file.format() != "prism":
        return "the model is not written in PRISM's language"
    if problem.part is not None:
        return "a part of a model is not covered"
    if problem.model.type == "ma":
        return "Markov automata are not covered"
    if problem.model.players is not None:
        return "games are not covered"
    queries = [node.query for node in stored.tree.nodes if isinstance(node, Measure)]
    if any(query.path is not None or query.budgets for query in queries):
        return "LTL, automata and bounds on rewards are not covered"
    try:
        leaves = with_deep_stack(problem.leaves)
    except UnsupportedError as error:
        return str(error)
    kinds = [leaf.node.query.kind for leaf in leaves if isinstance(leaf.node, Measure)]
    if Kind.STEP_INSTANT in kinds and problem.model.exit_rate is not None:
        return "a CTMC's reward after a number of steps is not covered"
    jobs, shown = _jobs(stored, leaves)
    given = _Source(file.text().encode(errors="replace"), origin, cast(Names, rebuilt.naming))
    for number, job in enumerate(jobs):
        try:
            verdict = _run(job, [] if number else shown, given, stored, limits)
        except verified.NotCoveredError as error:
            return str(error)
        if not verdict.valid:
            if source.builder == "storm" and _is_reward_of_loop(stored, str(verdict.message)):
                return "Storm's model gives a deadlock no state reward"
            raise RejectedError(f"the stored model is not confirmed to be the source's: {verdict.message}")
    return None
