"""The verified checker's reader: what it accepts, what it says of the rest, and its stack."""

import random
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

STORED = Path(__file__).parents[1] / "stored" / "format-1-timed" / "text"
MODEL = "# a coin\n3\n2\n0 0 (0 1) 0\n0 1 (1 1/3) (2 2/3) 5\n1 0 (1 1) 1\n2 0 (2 1) 0\n"
REACH = "# a coin\nreach max\n3\n 1\nvectors\n0 1/3 1 1/3 \n1 1 0 1 \n2 0 inf 0 \n"
STEPS = "stepreach max\n3\n 1\nwindow 0 2\nbits 0\nsweeps 2\nstates\n 0 1\nlower 1/3 1\nupper 1/3 1\nend\n"
LONG_RUN = "longrun max\n3\n\nvectors\n0 1/3 -1/2 1 1/3 -1/2 1 0\n1 1 0 0 1 0 0 0\n2 0 0 0 0 0 0 0\n"
CTL = "ctl max\n3\n 1\n 0 1 2\nwindow 0 inf\nholds\n 0 1\nvectors\n0 1\n1 0\n2 inf\n"
STRATEGY = "# a strategy\n3\n0 1\n1 0\n2 0\n"
SCHEDULE = "changes\n 2\n 0\n 0\n 1\n3\n0 0\n1 0\n2 0\n"
STATUS = {"VALID": 0, "INVALID": 1, "MALFORMED": 2, "UNSUPPORTED": 3}


@pytest.fixture
def verdict(verified_checker, tmp_path):
    """The one line that the checker prints for these texts, on a stack of 256 KiB."""

    def run(model, certificate, strategy=None):
        arguments = []
        for name, text in {"model": model, "certificate": certificate, "strategy": strategy}.items():
            if text is not None:
                (tmp_path / name).write_bytes(text.encode())
                arguments += ["--strategy"] * (name == "strategy") + [tmp_path / name]
        command = ["sh", "-c", 'ulimit -s 256 && exec "$0" "$@"', verified_checker, *arguments]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        (line,) = (done.stdout + done.stderr).splitlines()
        assert done.returncode == STATUS[line.split()[0]]
        return line

    return run


@pytest.fixture
def reprinted(verified_checker):
    def run(model):
        command = [verified_checker, "--print-model", "/dev/stdin"]
        return subprocess.run(command, input=model, capture_output=True, text=True, check=True).stdout.split("\n", 1)[1]

    return run


@pytest.mark.parametrize(
    "respell",
    [
        str,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace(" ", " \t"),
        lambda text: "\ufeff" + text,
        lambda text: "\n# one\n# two\n" + text + "\n# the end\n\n",
    ],
)
@pytest.mark.parametrize(
    ("certificate", "strategy"), [(REACH, STRATEGY), (STEPS, SCHEDULE), (LONG_RUN, STRATEGY), (CTL, None)]
)
def test_the_spelling_does_not_matter(verdict, respell, certificate, strategy):
    assert verdict(respell(MODEL), respell(certificate), strategy and respell(strategy)).startswith("VALID")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n3\n", "\n0\n", "line 2: a model needs a state"),
        ("\n3\n", f"\n{2**62}\n", "line 2: expected a number of states below 2^62"),
        ("\n3\n", f"\n{2**61}\n", "line 8: expected state 3 but found the end of the file"),
        ("\n2\n", "\n3\n", "line 8: the most choices at a state is 2 but the header has 3"),
        ("\n3\n", "\nctmc\n 2\n 0 0\n3\n", "line 5: there are 2 exit rates for 3 states"),
        ("\n3\n", "\nma\n 2\n 0 1 0\n3\n", "line 4: expected a place below 1 but found '1'"),
        ("0 1 (", "0 2 (", "line 5: expected choice 1 but found '2'"),
        ("1 0 (", "2 0 (", "line 6: expected state 1 but found '2'"),
        ("(2 2/3)", "(3 2/3)", "line 5: expected a state below 3 but found '3'"),
        ("(2 2/3)", "(1 2/3)", "line 5: a successor is repeated"),
        ("(2 2/3)", "(2 2/3", "line 5: expected ')' but found '5'"),
        ("2/3", "2/0", "line 5: expected an integer or a fraction p/q with q > 0 but found '2/0'"),
        ("2/3", "0.6", "line 5: expected an integer or a fraction p/q with q > 0 but found '0.6'"),
        (") 5", ") 5 5", "line 5: expected the end of the line but found '5'"),
        ("(2 1) 0\n", "(2 1) 0\n3 0 (2 1) 0\n", "line 8: expected the end of the file but found '3'"),
        ("\n", "\r", "line 1: expected a number of states below 2^62 but found a comment that never ends"),
    ],
)
def test_a_fault_in_a_model_is_located(verdict, old, new, message):
    assert verdict(MODEL.replace(old, new), REACH).startswith(f"MALFORMED model, {message}")


@pytest.mark.parametrize(
    ("certificate", "old", "new", "message"),
    [
        (REACH, "reach", "steady", "line 2: expected a kind of certificate but found 'steady'"),
        (REACH, "max", "most", "line 2: expected 'min' or 'max' but found 'most'"),
        (REACH, "\n3\n", "\n4\n", "line 3: expected the model's number of states, 3 but found '4'"),
        (REACH, "\n 1\n", "\n 1 2 0 1\n", "line 4: a state is repeated"),
        (REACH, "inf", "1/2", "line 8: expected a rank below 2^62 but found '1/2'"),
        (LONG_RUN, "\n\n", "\n 1\n", "line 3: expected the end of the line but found '1'"),
        (LONG_RUN, "-1/2", "inf", "line 5: expected an integer or a fraction p/q with q > 0 but found 'inf'"),
        (STEPS, "0 2", "3 2", "line 4: the window ends before it starts"),
        (STEPS, "0 2", "0 2 delayed", "line 4: expected the end of the line but found 'delayed'"),
        (STEPS, "bits 0", "bits 16385", "line 5: expected a number of bits below 16385 but found '16385'"),
        (STEPS, "upper 1/3 1", "upper 1/3 1 1", "line 10: expected the end of the line but found '1'"),
        (STEPS, "stepreach", "stepsum", "line 3: expected the end of the line but found '1'"),
        (CTL, "holds\n", "", "line 6: expected 'holds' but found '0'"),
    ],
)
def test_a_fault_in_a_certificate_is_located(verdict, certificate, old, new, message):
    assert verdict(MODEL, certificate.replace(old, new)) == f"MALFORMED certificate, {message}"


@pytest.mark.parametrize(
    ("certificate", "strategy", "start"),
    [
        (REACH, STRATEGY.replace("0 1", "0 0"), "INVALID state 0"),
        (REACH, STRATEGY.replace("0 1", "0 2"), "MALFORMED strategy, state 0: no such choice"),
        (REACH, SCHEDULE, "MALFORMED strategy, line 1: expected the model's number of states"),
        (STEPS, SCHEDULE.replace(" 2\n", " 3\n"), "INVALID state 0"),
        (CTL, STRATEGY, "MALFORMED strategy, line 1: a CTL certificate takes no strategy"),
    ],
)
def test_the_strategy_is_read(verdict, certificate, strategy, start):
    assert verdict(MODEL, certificate, strategy).startswith(start)


@pytest.mark.parametrize("certificate", [REACH, STEPS, LONG_RUN, CTL])
def test_no_cut_certificate_is_accepted(verdict, certificate):
    for length in [*range(0, len(certificate), 7), len(certificate) - 2, len(certificate) - 1]:
        assert verdict(MODEL, certificate[:length]).startswith("MALFORMED certificate, line")


@pytest.mark.parametrize("kind", ["timereach", "timesum"])
def test_a_kind_that_is_not_covered_is_named(verdict, kind):
    line = verdict((STORED / f"{kind}.cem").read_text(), (STORED / f"{kind}.cert").read_text())
    assert line == f"UNSUPPORTED the verified checker does not cover this certificate of the kind {kind}"


def test_a_missing_file_is_named(verified_checker, tmp_path):
    done = subprocess.run([verified_checker, tmp_path / "absent", tmp_path], capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stdout.startswith(f"MALFORMED model: {tmp_path / 'absent'}")


def test_numbers_of_any_length_are_read_exactly(reprinted):
    draw = random.Random(0)
    lengths = [*range(1, 80), 255, 256, 257, 4000]
    rewards = [
        draw.choice([1, -1]) * Fraction(draw.randrange(10**top), draw.randrange(1, 10**bottom))
        for top in lengths
        for bottom in (1, 18, 19, top)
    ]
    model = f"{len(rewards)}\n1\n" + "".join(f"{s} 0 ({s} {abs(r)}) {r}\n" for s, r in enumerate(rewards))
    assert reprinted(model) == model


def test_exit_rates_are_taken_from_their_pool(reprinted):
    rows = "3\n1\n0 0 (1 1) 0\n1 0 (2 1) 0\n2 0 (0 1) 0\n"
    assert reprinted(f"ctmc\n 7 1/2\n 1 0 1\n{rows}") == f"ctmc\n 1/2 7 1/2\n 0 1 2\n{rows}"


def test_the_stack_does_not_grow_with_the_files(verdict):
    """Many states, choices, successors, targets, comments, blanks and digits, with the lists in any order."""
    n = 30_000
    others = list(range(1, n))
    random.Random(0).shuffle(others)
    model = "#\n" * n + f"ma\n 0\n{' 0' * n}\n{n}\n{n}\n0 0" + "".join(f" ({t} 1/{n - 1})" for t in others)
    model += " " * n + "9" * 10 * n + "\n" + "".join(f"0 {i} ({i} 1) 0\n" for i in range(1, n))
    model += "".join(f"{s} 0 ({s} 1) 0\n" for s in range(1, n))
    head = f"{n}\n{' '.join(map(str, others))}\n"
    reach = f"reach min\n{head}vectors\n0 1 1 1\n" + "".join(f"{s} 1 0 1\n" for s in range(1, n))
    strategy = f"{n}\n" + "".join(f"{s} 0\n" for s in range(n))
    assert verdict(model, reach, strategy).startswith("VALID")
    claims = f"states\n{' '.join(map(str, range(n)))}\nlower{' 1' * n}\nupper{' 1' * n}\nend\n"
    changes = f"changes\n 1\n{' 0' * n}\n{' '.join(map(str, range(n)))}\n{' 0' * n}\n"
    steps = f"stepreach min\n{head}window 0 1\nbits 0\nsweeps 1\n{claims}"
    assert verdict(model, steps, changes + strategy).startswith("VALID")
    assert verdict(model, "x" * 10 * n + "\n").startswith("MALFORMED certificate, line 1")
