"""A claim from its files, whose formats are told by their contents."""

import codecs
import contextlib
import io
import re
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, cast

from ..core.certificate import Claim, Query
from ..core.errors import InputError, StormcertError
from ..core.explicit import ExplicitModel, RewardStructure
from ..core.families import (
    Certificate,
)
from ..core.model import TYPES, Model
from ..runtime.supervision import inheriting
from . import cem, cert, drn, storm_json
from .assembly import only_reward
from .unpacking import Unpacked

_TYPED = re.compile(rf"(?:{'|'.join(TYPES)})\r?\n *[0-9]|(?:smg|idtmc|imdp)\r?\n ".encode())
"""The start of a `.cem` file that has a type and no comment."""


@contextlib.contextmanager
def _named(path: Path) -> Iterator[None]:
    """Report any failure under a file's name."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except StormcertError as error:
        raise type(error)(f"{path}: {error}") from None


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Unpacked]:
    """A file's decompressed contents. Any failure while it is open is reported under its name."""
    with _named(path), open(path, "rb") as stream:
        yield Unpacked(stream)


def _start(source: Unpacked) -> bytes:
    """The first character that is not white space; in UTF-16 too, so that the right reader answers."""
    return source.head.lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16 + b"\0 \t\r\n")[:1]


def _read_archive(source: Unpacked) -> ExplicitModel:
    """Storm wraps a compressed DRN file in a tar archive; any other archive is UMB."""
    from . import archive, umb

    if not source.head.partition(b"\0")[0].endswith(b".drn"):
        return umb.read(cast(BinaryIO, source)).explicit
    members = archive.members(source)
    explicit = drn.read(cast(BinaryIO, next(members, None) or io.BytesIO()))
    if next(members, None) is not None:
        raise InputError("the archive holds more than a DRN file")
    return explicit


def load_model(path: Path) -> ExplicitModel:
    """A model in the `.cem`, DRN or UMB format. A `.cem` file has one unnamed reward structure and no labels."""
    with opened(path) as source:
        stream, start = cast(BinaryIO, source), _start(source)
        if source.is_archive:
            return _read_archive(source)
        if start in (b"/", b"@"):
            return drn.read(stream)
        if start == b"#" or start.isdigit() or _TYPED.match(source.head):
            model, reward = cem.read(stream)
            return ExplicitModel(model, rewards={"": RewardStructure(action=reward)})
        raise InputError("expected a model in the .cem, DRN or UMB format")


def _require_states(states: int, model: Model) -> None:
    if states != model.states:
        raise InputError(f"it is for {states} states, but the model has {model.states}")


def _attach(explicit: ExplicitModel, query: Query, certificate: Certificate) -> Claim:
    _require_states(len(query.target), explicit.model)
    reward = only_reward(explicit) if query.kind.has_reward else None
    return Claim(explicit.model, replace(query, reward=reward), certificate)


def _load_pair(model: Path, certificate: Path) -> Claim:
    """A `.cert` file does not depend on its model, so the two are read side by side."""
    with contextlib.ExitStack() as files, ThreadPoolExecutor(1) as thread:
        with _named(certificate):
            source = Unpacked(files.enter_context(open(certificate, "rb")))
            if source.is_archive:
                raise InputError("expected a .cert or Storm JSON certificate; an archive is checked on its own")
        stream = cast(BinaryIO, source)
        loaded: Future[Model] = Future()

        def confirm(states: int) -> None:
            _require_states(states, loaded.result())

        text = None if _start(source) == b"{" else thread.submit(inheriting(lambda: cert.read(stream, confirm)))
        try:
            explicit = load_model(model)
            loaded.set_result(explicit.model)
        finally:
            loaded.cancel()
        with _named(certificate):
            return storm_json.read(stream, explicit) if text is None else _attach(explicit, *text.result())


def load_claim(model: Path, certificate: Path, strategy: Path | None = None) -> Claim:
    """What a certificate, and a strategy if there is one, claim about a model. Nothing is checked yet."""
    claim = _load_pair(model, certificate)
    if strategy is None:
        return claim
    with opened(strategy) as source:
        attached = cert.with_strategy(claim.certificate, cast(BinaryIO, source))
        if attached.strategy is not None and not claim.query.budgets and claim.query.path is None:
            _require_states(len(attached.strategy), claim.model)
    return replace(claim, certificate=attached)
