"""A claim from its files, whose formats are told by their contents. Each reader is imported only if needed."""

import codecs
import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, cast

from ..core.certificate import Claim
from ..core.errors import InputError, StormcertError
from ..core.explicit import ExplicitModel, RewardStructure
from .assembly import only_reward
from .source import Source


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Source]:
    """A file's decompressed contents. Any failure while it is open is reported under its name."""
    try:
        with open(path, "rb") as stream:
            yield Source(stream)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except StormcertError as error:
        raise type(error)(f"{path}: {error}") from None


def _start(source: Source) -> bytes:
    """The first character that is not white space; in UTF-16 too, so that the right reader answers."""
    return source.head.lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16 + b"\0 \t\r\n")[:1]


def load_model(path: Path) -> ExplicitModel:
    """A model in the `.cem`, DRN or UMB format. A `.cem` file has one unnamed reward structure and no labels."""
    with opened(path) as source:
        stream, start = cast(BinaryIO, source), _start(source)
        if source.is_archive:
            from . import umb

            return umb.read(stream).explicit
        if start in (b"/", b"@"):
            from . import drn

            return drn.read(stream)
        if start == b"#" or start.isdigit():
            from . import cem

            model, reward = cem.read(stream)
            return ExplicitModel("mdp", model, rewards={"": RewardStructure(action=reward)})
        raise InputError("expected a model in the .cem, DRN or UMB format")


def _load_certificate(path: Path, explicit: ExplicitModel) -> Claim:
    with opened(path) as source:
        if source.is_archive:
            raise InputError("expected a .cert or Storm JSON certificate; an archive is checked on its own")
        if _start(source) == b"{":
            from . import storm_json

            return storm_json.read(cast(BinaryIO, source), explicit)
        from . import cert

        query, certificate = cert.read(cast(BinaryIO, source))
        if len(query.target) != explicit.model.states:
            raise InputError(f"it is for {len(query.target)} states, but the model has {explicit.model.states}")
        reward = only_reward(explicit) if query.kind.has_reward else None
        return Claim(explicit.model, replace(query, reward=reward), certificate)


def load_claim(model: Path, certificate: Path, strategy: Path | None = None) -> Claim:
    """What a certificate, and a strategy if there is one, claim about a model. Nothing is checked yet."""
    claim = _load_certificate(certificate, load_model(model))
    if strategy is None:
        return claim
    from .strategy import read

    with opened(strategy) as source:
        if len(choices := read(cast(BinaryIO, source))) != claim.model.states:
            raise InputError(f"it is for {len(choices)} states, but the model has {claim.model.states}")
    return replace(claim, certificate=replace(claim.certificate, strategy=choices))
