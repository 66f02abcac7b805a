"""The wait for Storm's opinion."""

import contextlib
import threading
from types import SimpleNamespace

from stormcert.builders import opinion
from stormcert.builders.opinion import Opinion, Pending
from stormcert.runtime.limits import Limits


def test_the_wait_and_the_comparison_within_it_are_counted_once(monkeypatch):
    monkeypatch.setattr(opinion, "time", SimpleNamespace(monotonic=iter([10.0, 17.0]).__next__))
    pending = Pending(lambda: Opinion("agreed", seconds=2.0), contextlib.ExitStack(), lambda: None, Limits())
    pending.start()
    pending.wait()
    assert pending.opinion().phases == {"wait": 5.0, "compare": 2.0}


def test_a_wait_that_a_limit_ends_is_counted_and_a_late_opinion_is_not(monkeypatch):
    monkeypatch.setattr(opinion, "time", SimpleNamespace(monotonic=iter([10.0, 17.0]).__next__))
    ended, limits = threading.Event(), Limits()
    pending = Pending(lambda: ended.wait() and Opinion("agreed"), contextlib.ExitStack(), ended.set, limits)
    pending.start()
    limits.interrupt()
    pending.wait()
    assert pending.opinion().phases == {"wait": 7.0, "compare": 0.0}
    pending.close()
    assert pending.opinion().cross_check == "skipped"
