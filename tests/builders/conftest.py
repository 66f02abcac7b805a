import pytest

from stormcert.builders.interface import Watch
from stormcert.core.problem import Source
from stormcert.questions import resolve
from stormcert.runtime.limits import Limits


@pytest.fixture
def built(tmp_path):
    """Builds a model given as text or bytes, for properties given as text. Storm is asked only if a test says so."""

    def run(model, *properties, name="model.prism", describe=False, builder="explorer", **options):
        path = tmp_path / name
        path.write_bytes(model if isinstance(model, bytes) else model.encode())
        return resolve(Source(path, properties=properties, builder=builder, **options), Watch(Limits()), describe)

    return run
