"""Running the checker that is extracted from the Coq proofs."""

import contextlib
import io
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

from ..core.arrays import Mask, Ranks
from ..core.certificate import Claim, Query
from ..core.errors import InputError, UnsupportedError
from ..core.kinds import Kind
from ..core.model import Model
from ..core.numbers import Rationals
from ..core.tree import Until
from ..runtime.limits import Limits
from . import echo
from .claims import rules_of
from .executable import executable
from .verdict import Verdict

Writer = Callable[[BinaryIO], object]

_NOT_COVERED = "UNSUPPORTED construction: "
_UNPROVED = {
    Kind.LTL_REWARD: "the reward until an LTL formula is fulfilled",
    Kind.DISCOUNTED: "discounts",
    Kind.SIGNED_REWARD: "sums of rewards of both signs",
}


class NotCoveredError(UnsupportedError):
    """The program, or the question about it, is outside the subset of PRISM's language that is proved."""


class Program(NamedTuple):
    """The files of `--program`: a PRISM text, a question and the valuations. `parts` is what must come back."""

    files: tuple[Writer, Writer, Writer]
    parts: echo.Parts


def _uncovered(query: Query) -> str | None:
    kind = query.kind
    if query.direction.nature is not None:
        return "interval models"
    if not kind.is_verified:
        return "bounds on time" if kind.is_timed else _UNPROVED.get(kind, f"certificates of the kind {query.file_name}")
    if query.direction.opponent is not None and query.window is not None:
        return "bounds on steps in games"
    return None if query.outcomes is None else "bounds on rewards that depend on a choice's outcome"


def _refusal(subject: str) -> UnsupportedError:
    return UnsupportedError(f"the verified checker does not cover {subject}; use --checker fast or exact")


def require_covered(model: Model, query: Query | None = None) -> None:
    """Raises UnsupportedError for a model or a query that no theorem is about."""
    if model.upper is not None:
        raise _refusal("interval models")
    if query is not None and (subject := _uncovered(query)) is not None:
        raise _refusal(subject)


def _validate(claim: Claim) -> None:
    require_covered(claim.model, claim.query)
    rules_of(claim.query.kind).validate(claim)
    if claim.query.kind is Kind.BUDGET:
        effort = claim.certificate.effort
        if effort.order is not None or effort.cutoff is not None:
            raise _refusal("a bound on rewards that was certified by layers or with a cutoff")


def check_streams(files: Sequence[BinaryIO], ours: echo.Parts, limits: Limits, ahead: int = 0) -> Verdict:
    """Check open `.cem` and `.cert` files, and a strategy file if there is a third. They must say what `ours` does.

    The files of a program may come `ahead` of them.
    """
    descriptors = [file.fileno() for file in files]
    arguments = [f"/dev/fd/{descriptor}" for descriptor in descriptors]
    if len(arguments) > ahead + 2:
        arguments.insert(ahead + 2, "--strategy")
    if ahead:
        arguments.insert(0, "--program")
    with (
        subprocess.Popen(
            [executable(), "--echo", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=descriptors,
        ) as process,
        limits.guard(process),
    ):
        output = io.BytesIO(process.communicate()[0])
    line = output.readline().decode(errors="replace").strip()
    if process.returncode == 0 and line.startswith("VALID"):
        if (part := echo.difference(ours, echo.decode(output))) is not None:
            return Verdict(False, message=f"the verified checker and stormcert read different claims: `{part}` differs")
        return Verdict(True)
    if process.returncode == 1 and line.startswith("INVALID"):
        return Verdict(False, message=f"the verified checker says {line}")
    limits.check()
    if process.returncode == 3 and line.startswith(_NOT_COVERED):
        raise NotCoveredError(line.removeprefix(_NOT_COVERED))
    if line.startswith("MALFORMED usage"):
        raise UnsupportedError(f"{executable()} is from another version; `stormcert build-checker` builds this one's")
    failure = InputError if process.returncode == 2 else UnsupportedError
    raise failure(f"the verified checker ended with status {process.returncode}: {line}")


def _check_written(
    writers: Sequence[Writer], ours: echo.Parts, limits: Limits, program: Program | None = None
) -> Verdict:
    """By way of temporary files that have no name."""
    if program is not None:
        writers, ours = [*program.files, *writers], ours | program.parts
    with contextlib.ExitStack() as stack:
        try:
            files = [cast(BinaryIO, stack.enter_context(tempfile.TemporaryFile())) for _ in writers]
            for file, write in zip(files, writers, strict=True):
                write(file)
                file.seek(0)
        except OSError as error:
            raise UnsupportedError(f"cannot write the verified checker's input: {error.strerror}") from None
        return check_streams(files, ours, limits, 0 if program is None else len(program.files))


def check_files(claim: Claim, paths: Sequence[Path], limits: Limits) -> Verdict:
    """Check the text files that the claim was read from."""
    _validate(claim)
    with contextlib.ExitStack() as stack:
        return check_streams([stack.enter_context(path.open("rb")) for path in paths], echo.claim_parts(claim), limits)


def check_claim(claim: Claim, limits: Limits, program: Program | None = None) -> Verdict:
    """With a program, the claim's model, sets and rewards must also be that program's. May raise NotCoveredError."""
    from ..formats import cem, cert, strategy

    _validate(claim)
    writers: list[Writer] = [
        lambda out: cem.write_rows(out, claim.model, claim.query.reward, claim.query.kind.traits.typed),
        lambda out: cert.write(out, claim.query, claim.certificate, "the verified checker"),
    ]
    if (choices := claim.certificate.strategy) is not None:
        writers.append(lambda out: strategy.write(out, choices, claim.certificate.strategy_changes))
    return _check_written(writers, echo.claim_parts(claim), limits, program)


def check_model(model: Model, reward: Rationals | None, limits: Limits, program: Program) -> Verdict:
    """Valid if the model, with its rewards, is all that the program can reach. May raise NotCoveredError."""
    from ..formats import cem

    ours = echo.model_parts(model, reward, typed=True)
    return _check_written([lambda out: cem.write_rows(out, model, reward, typed=True)], ours, limits, program)


def check_until(
    model: Model, node: Until, sets: tuple[Mask, Mask], rank: Ranks, holds: Mask, limits: Limits
) -> Verdict:
    """Valid if the ranks show that a CTL operator is true at the states of `holds`, and false at all others.

    The `sets` are its left-hand states and its target.
    """
    from ..formats import cem, ctl

    left, target = sets
    return _check_written(
        [lambda out: cem.write_rows(out, model, None), lambda out: ctl.write(out, node, left, target, rank, holds)],
        echo.until_parts(model, node, left, target, rank, holds),
        limits,
    )
