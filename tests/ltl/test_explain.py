"""`--explain` for path formulas."""

import pytest

import stormcert

PATROL = stormcert.Model.from_text("""mdp
module robot
  room : [0..3];
  [start] room=0 -> 3/4:(room'=1) + 1/4:(room'=3);
  [wait]  room=1 -> true;
  [go]    room=1 -> (room'=2);
  [back]  room=2 -> (room'=1);
  [stuck] room=3 -> true;
endmodule
rewards true : 1; endrewards
""")
HOLDS, FAILS = "satisfies the path formula", "breaks the path formula"
WILL_HOLD, WILL_FAIL = f"then almost surely {HOLDS}", f"then almost surely {FAILS}"


def explained(text):
    (result,) = stormcert.certify(PATROL, text, explain=True, builder="explorer", values=True)
    rows = [*result.explanation["choices"], *(step for path in result.explanation["paths"] for step in path["steps"])]
    assert all(row["state"] == result.values.at(room=row["variables"]["room"]).state for row in rows)
    return result.explanation


@pytest.mark.parametrize(
    ("text", "paths"),
    [
        ("Pmax=? [X X X room=2]", [(HOLDS, "0.75", [0, 1, 1, 2]), (FAILS, "0.25", [0, 3])]),
        ("P>=1 [G (room=1 => X room=2)]", [(FAILS, "0.75", [0, 1, 1])]),
        ("Pmax=? [G F room=2]", [(WILL_HOLD, "0.75", [0, 1]), (WILL_FAIL, "0.25", [0, 3])]),
        ("Pmin=? [!(G F room=2)]", [(WILL_HOLD, "0.25", [0, 3]), (WILL_FAIL, "0.75", [0, 1])]),
        ("filter(min, Pmax=? [X X room=2], room=1 | room=2)", [(HOLDS, "1", [1, 1, 2])]),
        ("Pmax=? [room=1 & X room=2]", [(FAILS, "1", [0])]),
    ],
)
def test_the_most_probable_paths(text, paths):
    shown = explained(text)["paths"]
    assert [(p["outcome"], p["probability"], [s["variables"]["room"] for s in p["steps"]]) for p in shown] == paths


def test_the_choices_and_rewards_of_a_task():
    explanation = explained("Rmin=? [(F (room=2 & X room=1)) | (F room=3)]")
    assert [(c["action"], c["value"], c["other_action"], c["other_value"]) for c in explanation["choices"]] == [
        ("go", "2", "wait", "3")
    ]
    assert [path["reward"] for path in explanation["paths"]] == ["3", "1"]
