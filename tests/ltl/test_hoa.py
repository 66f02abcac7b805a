"""Automata that the user brings."""

import random
import shutil
from fractions import Fraction

import pytest

import stormcert
from stormcert.core.errors import StormcertError
from stormcert.formats import hoa

from .test_properties import WALK, assert_answer, certify

HEAD = 'HOA: v1 States: 2 Start: 0 AP: 1 "p" Acceptance: 1 Inf(0) --BODY--\n'
RECURS = HEAD + "State: 0 [0] 1 [!0] 0\nState: 1 {0} [0] 1 [!0] 0\n--END--\n"
SAME = [
    RECURS,
    HEAD + "State: 0 0 1 State: 1 {0} 0 1 --END--",
    'HOA: v1 AP: 1 "p" Start: 7 Acceptance: 1 Inf(0) --BODY-- State: 7 "only" [0] 7 {0} [!0] 7 --END--',
    'HOA: v1 Alias: @no !0 Alias: @yes !@no & (t | f) AP: 1 "p" /* a /* nested */ comment */ Start: 0 tool: "x" "1:"\n'
    "Acceptance: 2 Inf(!1) & (Fin(0) | f) & t acc-name: none --BODY-- State: 0 [@yes] 0 [@no] 0 {1} --END--",
    'HOA: v1 Start: 0 AP: 1 "p" Acceptance: 1 Fin(!0) --BODY-- State: 0 [0] 1 [!0] 0 State: [t] 1 {0} 1 --END--',
]


@pytest.fixture
def ask(tmp_path):
    def ask(text, asked='P=? [HOA: {"a.hoa", "p" -> x=4}]'):
        (tmp_path / "a.hoa").write_text(text)
        return certify(shutil.copy(WALK, tmp_path), [asked])[0]

    return ask


@pytest.mark.parametrize("text", SAME)
def test_ways_to_write_an_automaton(ask, text):
    assert_answer(ask(text), Fraction(1, 4))


@pytest.mark.parametrize(
    ("asked", "value"),
    [
        ('P=? [!HOA: {"a.hoa", "p" -> "won"}]', Fraction(3, 4)),
        ('P=? [HOA: {"a.hoa", "p" <- P>0.5 [F x=0]}]', Fraction(3, 4)),
        ('E [HOA: {"a.hoa", "p" -> x=2}]', True),
        ('A [HOA: {"a.hoa", "p" -> x!=1}]', True),
    ],
)
@pytest.mark.parametrize("format", ["text", "umb"])
def test_it_goes_wherever_a_path_formula_does_and_into_files(ask, asked, value, format, tmp_path):
    assert_answer(result := ask(RECURS, asked), value)
    assert stormcert.check(result.save(tmp_path / "out", format=format)["manifest"], rebuild=True).valid


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("[0] 1 [!0] 0\nState", "[0] 1\nState", "incomplete: state 0 has no edge for !'p'"),
        ("State: 1 {0} [0] 1 [!0] 0", "", "incomplete: state 1"),
        ("Start: 0", "", "incomplete"),
        ("[!0] 0\nState", "[t] 0\nState", "not deterministic: state 0 has two edges for 'p'"),
        ("Start: 0", "Start: 0 Start: 1", "not deterministic"),
        ("[0] 1", "[0] 0&1", "not deterministic"),
        ("--END--", "", "malformed"),
        ("--END--", "--ABORT--", "malformed"),
        ("--END--", "--END-- HOA:", "malformed"),
        ("[0] 1", "[1] 1", "malformed: line 2"),
        ("[0] 1", "[0] 2", "malformed"),
        ("[!0] 0", "0", "malformed"),
        ("{0}", "{1}", "malformed"),
        ("State: 1", "State: 0", "malformed"),
        ("Acceptance: 1 Inf(0)", "", "malformed"),
        ("Inf(0)", "Inf(0) /*", "malformed"),
        ("Start: 0", "Start: 0 Weights: 1", "may change its meaning"),
        ('"p"', '"q"', 'exactly one formula for its proposition "q"'),
    ],
)
def test_a_fault_is_named(ask, old, new, says):
    result = ask(RECURS.replace(old, new, 1))
    assert result.status in ("error", "unsupported") and says in result.message and "a.hoa" in result.message


def test_a_missing_file_spoils_only_its_own_property():
    missing, other = certify(WALK, ['P=? [HOA: {"none.hoa"}]', "P=? [G F x=4]"])
    assert (missing.status, other.status) == ("error", "certified") and "none.hoa" in missing.message


def test_it_is_a_source_like_the_model(tmp_path, monkeypatch):
    (tmp_path / "a.hoa").write_text(RECURS)
    monkeypatch.chdir(tmp_path)
    (result,) = certify(WALK, ['P=? [HOA: {"a.hoa", "p" -> x=4}]'])
    plain, copied = result.save(tmp_path / "plain"), result.save(tmp_path / "copied", with_sources=True)
    monkeypatch.chdir(tmp_path / "plain")
    assert stormcert.check(plain["manifest"], rebuild=True).valid
    (tmp_path / "a.hoa").write_text(RECURS.replace("Inf", "Fin"))
    assert "SHA-256" in stormcert.check(plain["manifest"], rebuild=True).message
    (tmp_path / "a.hoa").unlink()
    assert stormcert.check(copied["manifest"], rebuild=True).valid


def test_damaged_text_is_read_or_refused_and_nothing_else():
    rng, read = random.Random(0), 0
    for _ in range(2000):
        words = rng.choice(SAME).split()
        words[rng.randrange(len(words))] = rng.choice(["", "(" * 5000, '"', "9" * 5000, "²", *words])
        try:
            read += bool(hoa.read(" ".join(words)))
        except StormcertError as error:
            assert "automaton" in str(error)
    assert 50 < read < 1000
