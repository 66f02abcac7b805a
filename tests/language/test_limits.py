"""The manual's table of limits is the code's."""

import re
from pathlib import Path

from stormcert.builders.explorer import room
from stormcert.builders.files import MAX_TEXT_BYTES
from stormcert.core.arrays import MAX_COUNT
from stormcert.language import combining, initial, irrationals, network, operations
from stormcert.language.jani.selection import MAX_SELECTIONS
from stormcert.language.prism.composition import MAX_VECTORS
from stormcert.language.prism.parser import parse_expression

MANUAL = (Path(__file__).parents[2] / "docs" / "reference" / "input.md").read_text(encoding="utf-8")


def test_the_table_of_limits_matches_the_code():
    section = MANUAL.split("### Limits")[1].split("\n## ")[0]
    table = {
        what: operations.evaluate(parse_expression(limit.replace(",", "").replace("%", "/100")))
        for limit, what in re.findall(r"^\| (\d.*?) \| (.*) \|$", section, re.MULTILINE)
    }
    assert table == {
        "the levels of an expression": combining.MAX_DEPTH,
        "the exponent of a numeral": operations.MAX_EXPONENT,
        "the bits of a number": irrationals.MAX_BITS,
        "the parts of an expression once its formulas are expanded": combining.MAX_SIZE,
        "the parts of all commands or edges together": network.MAX_PARTS,
        "the ways to synchronise on one action of a PRISM model": MAX_VECTORS,
        "the distance between the ends of a `nondet`": MAX_SELECTIONS,
        "the magnitude of a variable's value": initial.MAX_INTEGER - 1,
        "the values tried for one variable, to find the initial states": initial.MAX_TRIES,
        "the initial states times the variables": initial.MAX_ENTRIES,
        "states": room.MAX_STATES,
        "transitions": MAX_COUNT,
        "the share of the machine's memory that the built model takes": room.SHARE_OF_MEMORY,
    }
    assert f"at most {MAX_TEXT_BYTES >> 30} GiB" in MANUAL
