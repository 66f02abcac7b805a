"""Bounds from a part of a model."""

import math
import random
from fractions import Fraction

import pytest

import stormcert
from stormcert.builders.explorer import exploring, lookout
from stormcert.run import growing

QUEUE = """dtmc
module m n : int init 0; [] true -> 0.3:(n'=n+1) + 0.7:(n'=max(n-1,0)); endmodule
rewards "length" true : n; endrewards
rewards "busy" n>0 : 2; endrewards
rewards "size" true : max(n,0); endrewards
"""
LEAKY = """dtmc
module m n : int init 1; over : bool;
  [] !over & n>0 -> 0.4:(n'=n+1) + 0.4:(n'=n-1) + 0.2:(over'=true);
endmodule
"""
SERVERS = "ctmc module m n : int init 0; [] true -> 2:(n'=n+1); [] n>0 -> n:(n'=n-1); endmodule"


@pytest.fixture
def certify(tmp_path):
    def run(text, *properties, **options):
        (path := tmp_path / "model.prism").write_text(text)
        return stormcert.certify(path, list(properties), **{"builder": "explorer", "timeout": 50} | options)

    return run


@pytest.fixture
def one_part(monkeypatch):
    """Explores so many states, grows that part so many times, and stops."""

    def limit(size, rounds=0):
        factors = iter([2] * rounds)
        monkeypatch.setattr(exploring, "FIRST_PART", size)
        monkeypatch.setattr(growing.Growth, "_factor", lambda *_: next(factors, None))

    return limit


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(lookout, "SMALL", 3000)
    monkeypatch.setattr(lookout, "FIRST_LOOK", 3000)
    monkeypatch.setattr(lookout, "PATIENCE", ((3000, 3000), (40_000, 40_000)))
    monkeypatch.setattr(growing, "TRIAL", 200)


def random_model(rng, kind, size=14):
    """Some states are deadlocks, and choices appear only from some state on."""
    lines, chooses_from = [], rng.randrange(size)
    for s in range(size):
        count = (
            0
            if s > 2 and rng.random() < 0.1
            else rng.randint(1, 3)
            if kind in ("mdp", "ma") and s >= chooses_from
            else 1
        )
        for _ in range(count):
            weights = [rng.randint(1, 4) for _ in range(rng.randint(1, 3))]
            timed = kind == "ctmc" or (kind == "ma" and rng.random() < 0.5)
            targets = [min(s + 1, size - 1), *(rng.randrange(min(s + 4, size)) for _ in weights[1:])]
            updates = [f"{w}/{1 if timed else sum(weights)}:(s'={t})" for w, t in zip(weights, targets, strict=True)]
            action = "<>" if timed and kind == "ma" else f"[{rng.choice(['', 'go'])}]"
            lines.append(f"{action} s={s} -> {' + '.join(updates)};")

    def some(share):
        return " | ".join(["false", *(f"s={s}" for s in range(size) if rng.random() < share)])

    return f"""{kind} module m s : [0..{size}]; {" ".join(lines)} [go] false -> true; endmodule
    label "a" = {some(0.8)}; label "b" = {some(0.25)};
    rewards "r" {some(0.5)} : s/2; true : {rng.randint(0, 1)}; [go] {some(0.3)} : 3; endrewards
    rewards "held" {some(0.5)} : s; endrewards"""


ANYWHERE = [
    'P# [F "b"]',
    'P# ["a" U "b"]',
    'P# [G "a"]',
    'P# ["a" W "b"]',
    'P# [F "deadlock"]',
    'P# [G !"deadlock"]',
    'P# [X X !"b"]',
    'P# [G F "b"]',
    'P# [(F G "a") | ("a" U X "b")]',
    'P# [F P>0.5 ["a" U "b"]]',
    'P# [G !P<0.3 [X "a"]]',
    '1 - P# [F "b"] * P# [G "a"]',
    'R{"r"}# [F "b"]',
    'R{"r"}# [F P>=0.5 [X "b"]]',
    'R{"held"}# [C]',
    'P>=0.5 [F "b"]',
    'P>0 [G "a"]',
    'P>=1 [F "b"]',
    'E [F "deadlock"]',
    'A [G "a"]',
    'A ["a" U "b"]',
    'E [G E [F "b"]]',
    'E [G F "b"]',
    'P# [F s>P# [X "a"]+8]',
]
BOUNDED = [
    'P# [F<=5 "b"]',
    'P# ["a" U[3,7] "b"]',
    'P# [G[2,6] "a"]',
    'P# ["a" U>=4 "b"]',
    'R{"r"}# [C<=6]',
    'R{"held"}# [C<=6]',
    'R{"held"}# [I=5]',
    'S# ["b"]',
    'S# [P>0.4 [X "a"]]',
    'R{"r"}# [S]',
    'R{"held"}# [S]',
]
DISCRETE = ['P# [F{"r"}<=9 "b"]', 'E ["a" U[2,5] "b"]']


@pytest.mark.parametrize("seed", range(16))
def test_the_bounds_of_a_part_enclose_the_whole_models_value(seed, certify, one_part, tmp_path):
    rng, kind = random.Random(seed), ("dtmc", "mdp", "ctmc", "ma")[seed % 4]
    text, semantics = random_model(rng, kind), rng.choice(["inf", "rho"])
    asked = ANYWHERE + BOUNDED * (kind != "ma") + DISCRETE * (kind in ("dtmc", "mdp"))
    asked += ['P=? [F "b" || F s=2]'] * (kind in ("dtmc", "ctmc"))
    asked = [text.replace("#", rng.choice(["min=?", "max=?"])) for text in asked]
    wholes = certify(text, *asked, explore="all", reward_semantics=semantics)
    one_part(rng.randint(1, 4), rounds=rng.randint(0, 1))
    parts = certify(text, *asked, explore="partial", reward_semantics=semantics)
    for whole, part in zip(wholes, parts, strict=True):
        assert part.status in ("certified", "imprecise"), part
        assert part.holds in (None, whole.holds) or whole.holds is None, (part, whole)
        if part.lower is not None:
            assert part.lower <= whole.upper and whole.lower <= part.upper, (part, whole)
    for part in rng.sample(parts, 3):
        stored = stormcert.check(part.save(tmp_path, rng.choice(["text", "umb"]))["manifest"], rebuild=True)
        assert (stored.message, stored.lower, stored.upper, stored.holds) == (None, part.lower, part.upper, part.holds)


def test_a_part_grows_until_it_is_narrow_or_settles_the_threshold(certify):
    value, verdict, ltl = certify(
        LEAKY, "P=? [F n=0]", "P<0.9 [F n=0]", "P=? [F G n=0]", explore="partial", epsilon="1e-30"
    )
    for result in value, ltl:
        assert result.status == "certified" and result.lower <= Fraction(1, 2) <= result.upper
    assert verdict.holds is True and verdict.partial["expanded"] < value.partial["expanded"] < 2000
    assert value.to_json()["partial"] == value.partial and sum(value.partial.values()) == value.states
    assert value.cross_check == "skipped" and "faults beyond it were not looked for" in value.notes[-1]


def test_a_time_bound_on_an_infinite_chain(certify):
    (result,) = certify(SERVERS, "P=? [F[1,1] n=0]", explore="partial")
    assert result.status == "certified" and result.lower == pytest.approx(math.exp(2 / math.e - 2), rel=1e-6)


def test_values_cover_the_expanded_states_only(certify, one_part):
    one_part(5)
    (result,) = certify(QUEUE, 'R{"busy"}=? [C<=9]', explore="partial")
    assert result.values.at(n=0).lower == result.lower
    with pytest.raises(stormcert.StormcertError, match="nothing is certified"):
        result.values.at(n=5)


def test_a_part_that_comes_to_be_the_whole_is_the_whole(certify):
    walk = "dtmc module m n : [0..300] init 1; [] n>0 & n<300 -> 0.5:(n'=n+1) + 0.5:(n'=n-1); endmodule"
    (result,) = certify(walk, "P=? [F n=300]", explore="partial")
    assert (result.status, result.partial, result.states) == ("certified", None, 301)
    assert result.lower <= Fraction(1, 300) <= result.upper


def test_step_bounds_cut_the_depth_of_a_large_model_only(certify, impatient, tmp_path):
    asked = "P=? [F<=10 n>=3]", "P=? [F<=7 P>0.2 [F<=5 n>=4]]", 'R{"length"}=? [I=2]'
    results = certify(QUEUE, *asked, epsilon=0)
    assert [result.partial for result in results] == [{"expanded": 13, "frontier": 1}] * 3
    small = certify(QUEUE.replace(": int", ": [0..999]").replace("n+1", "min(n+1,999)"), *asked, epsilon=0)
    assert [(result.partial, result.states) for result in small] == [(None, 1000)] * 3
    assert [(r.status, r.lower, r.upper) for r in results] == [("certified", r.lower, r.lower) for r in small]
    assert stormcert.check(certify(QUEUE, *asked)[2].save(tmp_path)["manifest"], rebuild=True).valid


def test_by_default_a_part_is_tried_if_a_variable_keeps_growing(certify, impatient):
    value, everywhere = certify(LEAKY, "P=? [F n=0]", "filter(forall, P>0 [F n=0], !over)")
    assert value.status == "certified" and value.partial
    assert everywhere.status == "memout" and everywhere.holds is None
    assert "states were found, and the variable n keeps growing" in everywhere.message


def test_a_model_that_stops_growing_is_built_whole_if_a_part_does_not_do(certify, impatient):
    text = "dtmc module m n : int; [] n!=20000 -> 0.5:(n'=n+1) + 0.5:true; endmodule"
    (result,) = certify(text, "P=? [F n=20000]")
    assert (result.status, result.lower, result.partial) == ("certified", 1, None)


def test_a_variable_that_a_guard_holds_back_does_not_count_as_growing(certify, impatient):
    (result,) = certify(LEAKY.replace("n>0", "n>0 & n<30000"), "P=? [F n=0]", timeout=None)
    assert (result.status, result.partial, result.states) == ("certified", None, 60_000)


def test_at_a_limit_the_bounds_are_shown_with_what_was_found(certify, impatient, monkeypatch):
    monkeypatch.setattr(growing, "_STALLED_SIZE", 100)
    (result,) = certify(
        QUEUE.replace("0.3", "0.75").replace("0.7:", "0.25:").replace("init 0", "init 1"), "P=? [F n=0]"
    )
    assert (result.status, result.upper) == ("imprecise", 1) and result.lower == pytest.approx(1 / 3, rel=1e-6)
    assert "the variable n keeps growing" in result.message


def test_rewards_are_bounded_as_far_as_the_ranges_allow(certify, one_part):
    one_part(3)
    asked = 'R{"busy"}=? [I=20]', 'R{"size"}=? [I=20]', 'R{"length"}=? [I=20]', 'R{"busy"}=? [F n=9]'
    capped, endless, signed, until = certify(QUEUE, *asked, explore="partial")
    assert 0 < capped.lower < capped.upper < 2
    assert endless.lower > 0 and endless.upper == until.upper == math.inf and until.lower > 0
    assert (signed.status, signed.lower, signed.upper) == ("imprecise", None, None)


@pytest.mark.parametrize(
    ("text", "asked", "reason"),
    [
        (QUEUE, "filter(forall, n<100)", "a filter over other states"),
        (QUEUE, "filter(max, P=? [X n=0], n=1000)", "a filter over other states"),
        (QUEUE, "filter(count, n>=0) > 3", "a filter over other states"),
        (QUEUE, 'R{"length"}=? [F n=900]', "allow to be negative"),
        (QUEUE + 'rewards "debt" n>500 : -1; endrewards', 'R{"debt"}=? [C]', "allow to be negative"),
        (QUEUE + 'rewards "debt" n>1 : -1; endrewards', 'R{"debt"}=? [S]', "without a bound on steps"),
        (QUEUE, 'R{"busy"}=? [Cdiscount=0.9]', "this kind of property"),
        (QUEUE, "quantile(min k, P>=0.5 [F<=k n=900])", "this kind of property"),
        (QUEUE, 'P=? [F{"busy"}>=300 n=0]', "a lower bound on a reward"),
        (QUEUE, 'R{"busy"}=? [F (n=2 & X n=1)]', "this kind of property"),
        (
            QUEUE.replace("dtmc", "mdp").replace("endmodule", "[] n>500 -> true; endmodule"),
            "P=? [F n=900]",
            "choices beyond",
        ),
        (SERVERS.replace("ctmc", "ma").replace("[]", "<>"), "Smax=? [n=0]", "time may stop"),
    ],
)
def test_what_a_part_cannot_bound_is_refused(text, asked, reason, certify):
    (result,) = certify(text, asked, explore="partial")
    assert (result.status, result.lower, result.holds) == ("unsupported", None, None) and reason in result.message


@pytest.mark.parametrize("options", [{"strategy": True}, {"builder": "storm"}, {"explore": "some"}])
def test_options_that_need_the_whole_model_are_refused(options, certify):
    with pytest.raises(stormcert.StormcertError, match="exploration"):
        certify(LEAKY, "P=? [F n=0]", **{"explore": "partial"} | options)


def test_a_fault_that_growing_finds_replaces_the_bounds(certify):
    text = "dtmc module m n : [0..200]; [] true -> (n'=n+1); endmodule"
    (result,) = certify(text, "P=? [F n<0]", explore="partial")
    assert (result.status, result.lower) == ("error", None) and "outside the range" in result.message
