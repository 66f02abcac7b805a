"""Huge bounds on rewards, and rewards that depend on a choice's outcome, from source to stored files."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import stormcert

from .test_timed import require, require_all, tampered, written

GAMBLER = Path(__file__).parents[1] / "examples" / "gambler.prism"
WINS = 1 / (1 + Fraction(19, 18) ** 5)

# Playing on wins with 2/3 in the end, and leaving with 1/4. Waiting may be free, so there is no order for layers.
CASINO = """mdp
module m
  s : [0..3] init 0;
  [play] s=0 -> 1/50:(s'=2) + 1/100:(s'=3) + 97/100:(s'=1);
  [leave] s=0 -> 1/4:(s'=2) + 3/4:(s'=3);
  [wait] s=1 -> 1/2:true + 1/2:(s'=0);
endmodule
rewards "bets" [play] true : 1; endrewards
rewards "fee" [leave] true : 1; endrewards
rewards "time" true : 1; endrewards
"""


def require_stored(results, folder):
    for result in results:
        for format, role in ("text", "manifest"), ("umb", "model"):
            path = result.save(folder / format, format)[role]
            for options in {"rebuild": True}, {"checker": "exact"}:
                verdict = stormcert.check(path, **options)
                assert (verdict.valid, verdict.lower, verdict.upper) == (True, result.lower, result.upper)


def require_near(results, values):
    """The values are those without the huge bounds, which no double can tell from the true ones."""
    require(results, list(map(float, values)))


@pytest.mark.parametrize("options", [{}, {"strategy": True}, {"checker": "exact"}])
def test_a_huge_bound_on_a_chain(tmp_path, options):
    texts = [f'P=? [F{{"bets"}}<={bound} coins=GOAL]' for bound in ("1000000", "1e9", "1e18", "1e30")]
    texts.append('P=? [G{"bets"}<=1e9 coins<GOAL]')
    results = stormcert.certify(GAMBLER, texts, constants={"GOAL": 10}, builder="explorer", **options)
    require_near(results, [WINS] * 4 + [1 - WINS])
    require_stored(results[3:], tmp_path)


def test_huge_bounds_on_an_mdp(tmp_path):
    expected = {
        'Pmax=? [F{"bets"}<=1e18 s=2]': Fraction(2, 3),
        'Pmin=? [F{"bets"}<=1e18 s=2]': Fraction(1, 4),
        'Pmax=? [F{"time"}<=1e9 s=2]': Fraction(2, 3),
        'Pmin=? [F{"time"}<=1e9 s=2]': Fraction(1, 4),
        'Pmin=? [G{"bets"}<=1e9 s!=2]': Fraction(1, 3),
        'Pmax=? [G{"time"}<=1e9 s!=2]': Fraction(3, 4),
        'Pmin=? [F^{rew{"bets"}<=1e18,rew{"fee"}<=0} s=2]': 0,
        'Pmax=? [F^{rew{"bets"}<=1e18,rew{"fee"}>=1} s=2]': Fraction(1, 4),
        'Pmin=? [F{"bets"}[1,1e12] s=2]': 0,
    }
    model = written(tmp_path, "casino.prism", CASINO)
    results = stormcert.certify(model, list(expected), builder="explorer")
    require_near(results, expected.values())
    require_stored(results[:3], tmp_path)
    require_all(model, {'P<0.67 [F{"bets"}<=1e18 s=2]': True, 'P<0.66 [F{"time"}<=1e18 s=2]': False})


def test_the_strategy_under_a_huge_bound(tmp_path):
    texts = ['Pmax=? [F{"bets"}<=1e18 s=2]', 'Pmin=? [F{"bets"}<=1e18 s=2]']
    results = stormcert.certify(written(tmp_path, "casino.prism", CASINO), texts, strategy=True)
    for result, action in zip(results, ["play", "leave"], strict=True):
        lines = result.save(tmp_path)["readable_strategy"].read_text().splitlines()
        assert lines[1].split("\t")[3:] == [action, "0"]
    require_stored(results, tmp_path)


def lottery(*paths):
    """A gamble ends the game for 1 or for 3 of `a`, or goes on for 1/2. The safe way costs 2. `b` is 1 where `a` is."""

    def to(end, probability, a):
        values = {"s": end, "a": a, "b": int(a == 1)}
        assignments = [{"ref": name, "value": value} for name, value in values.items()]
        return {"location": "l", "probability": {"exp": probability}, "assignments": assignments}

    guard = {"exp": {"op": "=", "left": "s", "right": 0}}
    choices = [[to(1, 0.25, 1), to(0, 0.5, 0.5), to(1, 0.25, 3)], [to(1, 1, 2)]]
    edges = [{"location": "l", "guard": guard, "destinations": destinations} for destinations in choices]
    bit = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 1}
    filters = [{"op": "filter", "fun": "values", "states": {"op": "initial"}, "values": path} for path in paths]
    document = {
        "jani-version": 1,
        "name": "lottery",
        "type": "mdp",
        "variables": [{"name": "s", "type": bit, "initial-value": 0}]
        + [{"name": name, "type": "real", "transient": True, "initial-value": 0} for name in "ab"],
        "automata": [{"name": "A", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": edges}],
        "system": {"elements": [{"automaton": "A"}]},
        "properties": [{"name": f"p{place}", "expression": entry} for place, entry in enumerate(filters)],
    }
    return json.dumps(document)


OVER = {"op": "=", "left": "s", "right": 1}


def ends(operator, steps=None, **bounds):
    rewards = [{"exp": name, "accumulate": ["steps"], "bounds": bound} for name, bound in bounds.items()]
    path = {"op": "U", "left": True, "right": OVER, "reward-bounds": rewards}
    return {"op": operator, "exp": path | ({"step-bounds": steps} if steps else {})}


def test_each_destination_earns_its_own_amount(tmp_path):
    pairs = [
        (ends("Pmax", a={"upper": 1}), Fraction(1, 4)),
        (ends("Pmax", a={"upper": 1.5}), Fraction(3, 8)),
        (ends("Pmin", a={"upper": 2}), Fraction(1, 4)),
        (ends("Pmax", a={"lower": 3}), Fraction(5, 8)),
        (ends("Pmax", a={"upper": 1.5}, b={"upper": 0}), 0),
        (ends("Pmax", {"upper": 1}, a={"lower": 3}, b={"lower": 1}), 0),
        (ends("Pmax", {"upper": 1}, a={"lower": 3}, b={"upper": 0}), Fraction(1, 4)),
        (ends("Pmax", {"upper": 2}, b={"lower": 1}), Fraction(3, 8)),
        (ends("Pmin", a={"upper": 10**12}), 1.0),
        ({"op": "Emax", "exp": "a", "accumulate": ["steps"], "reach": OVER}, Fraction(5, 2)),
    ]
    path = written(tmp_path, "lottery.jani", lottery(*(formula for formula, _ in pairs)))
    results = stormcert.certify(path)
    require(results, [value for _, value in pairs])
    require_stored([results[1], results[6], results[8]], tmp_path)
    assert {(result.states, result.transitions) for result in results} == {(2, 4)}


def test_outcomes_in_strategies_and_formulas(tmp_path):
    likely = {"op": ">", "left": ends("Pmax", a={"upper": 1.5}), "right": 0.3}
    unlikely = {"op": "<", "left": ends("Pmax", a={"upper": 1}), "right": 0.3}
    both = {"op": "∧", "left": likely, "right": unlikely}
    path = written(tmp_path, "lottery.jani", lottery(ends("Pmax", a={"lower": 3}), both))
    simple, formula = stormcert.certify(path, strategy=True)
    require([simple, formula], [Fraction(5, 8), True])
    lines = simple.save(tmp_path)["readable_strategy"].read_text().splitlines()
    chosen = {line.split("\t")[4]: line.split("\t")[2] for line in lines if "s=0" in line}
    assert [chosen[spent] for spent in ("0", "1/2", "1")] == ["0", "0", "1"]
    require_stored([simple, formula], tmp_path)


def test_rebuilding_notices_other_shares(tmp_path):
    path = written(tmp_path, "lottery.jani", lottery(ends("Pmax", a={"upper": 0.5})))
    files = stormcert.certify(path)[0].save(tmp_path)
    tampered(files["certificate"], " 1/2 1\n 1 0 0\n", " 1 1/4 3/4\n 0 1 2\n")
    assert stormcert.check(files["manifest"]).valid
    assert not stormcert.check(files["manifest"], rebuild=True).valid


def test_what_cannot_be_counted_is_refused(tmp_path):
    text = lottery(ends("Pmax", a={"upper": 1}))
    require(stormcert.certify(written(tmp_path, "m.jani", text), builder="storm"), ["needs another --builder"])
    negative = written(tmp_path, "negative.jani", text.replace('"value": 0.5', '"value": -0.5'))
    require(stormcert.certify(negative), ["unsupported: negative rewards"])


@pytest.mark.parametrize("size", [3, 3000])
def test_a_chain_that_picks_among_commands(tmp_path, size):
    """The larger one is too large for the interpreter to explore."""
    model = f"""dtmc module m s : [0..{size}]; [cheap] s<{size} -> (s'=s+1); [dear] s<{size} -> (s'=s+1); endmodule
        rewards "r" [dear] true : 2; s=0 : 1; endrewards"""
    expected = {f'P=? [F{{"r"}}<={bound} s=3]': Fraction(ways, 8) for bound, ways in [(0, 0), (2, 1), (3, 4), (7, 8)]}
    require_all(written(tmp_path, "m.prism", model), expected)


def test_rewards_on_the_transitions_of_explicit_files(tmp_path):
    """State 0 is a deadlock and state 1 cannot be reached, so that numbers shift."""
    written(tmp_path, "m.lab", '0="init" 1="deadlock" 2="done"\n0: 2\n2: 0\n')
    written(tmp_path, "m.trew", "3 3 2\n2 1 0 3\n2 1 2 1\n")
    written(tmp_path, "m.srew", "3 1\n2 1\n")
    model = written(tmp_path, "m.tra", "3 3 4\n1 0 0 1\n2 0 2 1\n2 1 2 0.5\n2 1 0 0.5\n")
    expected = {f'Pmax=? [F{{"r"}}<={b} "done"]': Fraction(n, 4) for b, n in [(3, 0), (4, 2), (5, 2), (6, 3)]}
    for kind in "trew", "srew":
        (tmp_path / f"m.{kind}").write_text('# Reward structure "r"\n' + (tmp_path / f"m.{kind}").read_text())
    require_all(model, expected)
