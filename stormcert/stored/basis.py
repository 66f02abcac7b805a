"""What a rebuilt result rests on: all that its manifest had a say in, for a referee to read."""

from typing import Any

from ..builders.files import UserFile
from ..core.problem import Problem
from ..language.prism.tokens import DECLARATIONS, one_line, statements, tokenize
from .manifest import Origin


def basis_of(origin: Origin, problem: Problem) -> dict[str, Any]:
    source = origin.source
    assert source is not None and problem.model is not None
    texts = [UserFile(source.property_file, source.encoding).text()] if source.property_file else []
    written = (tokens for text in (*texts, *source.properties) for tokens in statements(tokenize(text)))
    own, *named = (
        {"name": entry.name, "text": entry.text, "origin": entry.origin or "the manifest"} for entry in problem.cited
    )
    return {
        "sources": [{"path": str(path.resolve()), "sha256": digest} for path, digest in problem.digests.items()],
        "encoding": source.encoding,
        "property": own["text"],
        "origin": own["origin"],
        "named_properties": named,
        "constants": source.constants,
        "declarations": [one_line(tokens) for tokens in written if tokens[0].text in DECLARATIONS],
        "type": problem.model.type,
        "reward_semantics": source.reward_semantics,
        "normalize": source.normalize,
        "builder": source.builder,
        "notes": problem.notes,
    }
