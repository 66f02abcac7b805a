"""The verified checker alone, on a PRISM text and stored files of which one is forged."""

import subprocess

import pytest

FILES = {
    "program": "dtmc const double p;\nmodule m x : [1..3];\n"
    "[] x=1 -> p : (x'=2) + 1-p : (x'=3); [] x=2 -> (x'=1);\nendmodule",
    "question": "given p = 1/3; target x=2;",
    "valuations": "x 1 2 3\n",
    "model": "3\n1\n0 0 (1 1/3) (2 2/3) 1\n1 0 (0 1) 1\n2 0 (2 1) 1\n",
    "certificate": "reach min\n3\n 1\nvectors\n0 0 1 1\n1 1 0 1\n2 0 inf 1\n",
}


@pytest.mark.parametrize(
    ("file", "old", "new", "line"),
    [
        ("model", "", "", "VALID reach min, at all 3 states; the model is the program's"),
        ("model", "(1 1/3) (2 2/3)", "(2 4/6) (1 2/6)", "VALID"),
        ("model", "1 0 (0 1)", "1 0 (1 1)", "VALID"),
        ("model", "1 0 (0 1)", "1 0 (2 1)", "INVALID state 1 (x=2): a choice"),
        ("model", "(1 1/3) (2 2/3)", "(1 1/2) (2 1/2)", "INVALID state 0 (x=1): a choice"),
        ("model", "2 0 (2 1)", "2 0 (2 1/2)", "MALFORMED model, state 2"),
        ("certificate", "0 0 1", "0 1/2 1", "INVALID state 0: the conditions"),
        ("question", "1/3", "1/4", "INVALID state 0 (x=1): a choice"),
        ("question", "x=2", "x>=2", "INVALID state 2 (x=3): the target set"),
        ("question", "x=2;", "x=2; allowed x=1;", "INVALID state 1 (x=2): the set of left-hand states"),
        ("question", "given p = 1/3;", "", "UNSUPPORTED construction: p has no rational value"),
        ("valuations", "1 2 3", "3 2 1", "INVALID state 0 (x=3): a choice"),
        ("valuations", "1 2 3", "1 2 1", "INVALID state 2 (x=1): the valuation"),
        ("valuations", "1 2 3", "1 2 6", "INVALID state 2 (x=3): the valuation"),
        ("valuations", "1 2 3", "1 2", "MALFORMED valuations"),
        ("valuations", "x", "y", "MALFORMED valuations"),
        ("program", "[1..3]", "[1..3] init 3", "INVALID state 0 (x=1): the state, which cannot be reached"),
        ("program", "(x'=3)", "(x'=4)", "UNSUPPORTED construction: in the state (x=1)"),
        (
            "program",
            "const",
            'formula f = f; label "x" = f; const x = 1; const',
            "UNSUPPORTED construction: x is declared twice",
        ),
        ("program", "endmodule", "endmodule /* ", "UNSUPPORTED construction: at line 4"),
    ],
)
def test_it_prints_one_verdict(verified_checker, tmp_path, file, old, new, line):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text.replace(old, new) if name == file else text)
    run = subprocess.run([verified_checker, "--program", *FILES], cwd=tmp_path, capture_output=True, text=True)
    (printed,) = run.stdout.splitlines()
    assert printed.startswith(line)
    assert run.returncode == ["VALID", "INVALID", "MALFORMED", "UNSUPPORTED"].index(line.split()[0])
