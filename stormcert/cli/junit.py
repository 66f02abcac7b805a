"""A report in JUnit's XML, which CI servers show as tests."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from ..core.errors import InputError
from ..core.text import plain
from ..formats import atomic


class Case(NamedTuple):
    """`fault` is None if it passed, `failure` if it is false or rejected, and `error` if it has no answer."""

    name: str
    fault: str | None
    status: str
    message: str
    lines: Sequence[str]
    seconds: float


def write_report(path: Path, suite: str, cases: Iterable[Case]) -> None:
    """`plain` spells out the characters that XML cannot hold."""
    root = ElementTree.Element("testsuites")
    tests, cases = ElementTree.SubElement(root, "testsuite", name=plain(suite)), list(cases)
    for case in cases:
        names = {"classname": plain(suite), "name": plain(case.name), "time": f"{case.seconds:.3f}"}
        test, text = ElementTree.SubElement(tests, "testcase", names), "\n".join(map(plain, case.lines))
        if case.fault is not None:
            ElementTree.SubElement(test, case.fault, type=case.status, message=plain(case.message)).text = text
        ElementTree.SubElement(test, "system-out").text = text
    faults = [case.fault for case in cases]
    counts = {"tests": len(cases), "failures": faults.count("failure"), "errors": faults.count("error")}
    for element in root, tests:
        element.attrib |= {key: str(count) for key, count in counts.items()}
        element.set("time", f"{sum(case.seconds for case in cases):.3f}")
    ElementTree.indent(root)
    data = ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
    if path.is_symlink() or (path.exists() and not path.is_file()):  # such as /dev/stdout, which must not be replaced
        try:
            path.write_bytes(data)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
    else:
        atomic.write_together({path: lambda out: out.write(data)})
