"""Reading under limits."""

import io
import threading

import pytest

from stormcert.core.errors import MemoryLimitError
from stormcert.formats.unpacking import Unpacked
from stormcert.runtime import supervision
from stormcert.runtime.limits import Limits


def test_a_reader_stops_at_a_limit_though_it_cannot_be_ended_from_outside(monkeypatch):
    limits, ending, blocks = Limits(), threading.Event(), []
    monkeypatch.setattr(supervision, "_is_uninterruptible", lambda thread: ending.set() or True)

    def read():
        source = Unpacked(io.BytesIO(bytes(4096)))
        blocks.append(source.read(512))
        limits.cancel(MemoryLimitError("too much"))
        ending.wait()
        blocks.append(source.read(512))

    with pytest.raises(MemoryLimitError):
        supervision.supervised(read, limits, None)
    assert len(blocks) == 1
