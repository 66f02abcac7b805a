"""LTL from the user's text to the answer and its files."""

import json
import random
from fractions import Fraction

import pytest
import stormpy

import stormcert
from stormcert.builders.storm import baseline

from ..command import CASES, run
from .test_parity import random_states
from .words import random_formula, text, truth

WALK, EITHER = CASES / "walk.prism", CASES / "either-forever.prism"


def certify(model, properties, **options):
    return stormcert.certify(model, properties, **{"builder": "explorer"} | options)


def assert_answer(result, expected):
    assert result.status == "certified", (result.property, result.message)
    if isinstance(expected, bool):
        assert result.holds is expected, result.property
    else:
        assert result.lower <= expected <= result.upper, result.property
        assert result.lower == result.upper or result.upper - result.lower <= result.lower / 10**6


def random_model(rng, path, kind):
    """Returns the states' choices and their labels. In a CTMC, each state has an exit rate of its own."""
    states = random_states(rng, size := rng.randint(4, 8), 2 if kind == "mdp" else 1)
    labels, lines = [{name for name in "abc" if rng.random() < 0.5} for _ in states], []
    for s, choices in enumerate(states):
        rate = rng.randint(1, 5) if kind == "ctmc" else 1
        lines += (f"[] s={s} -> " + " + ".join(f"{p * rate}:(s'={t})" for t, p in x.items()) + ";" for x in choices)
    sets = {name: "|".join(["s<0", *(f"s={s}" for s in range(size) if name in labels[s])]) for name in "abc"}
    declared = (f'label "{name}" = {condition};' for name, condition in sets.items())
    path.write_text("\n".join([kind, f"module m s : [0..{size - 1}];", *lines, "endmodule", *declared]))
    return states, labels


def unrolled(formula):
    """Without `R` and bounds, which Storm does not take inside LTL."""
    if isinstance(formula, str):
        return formula
    operator, *operands = formula
    if operator in "GR":
        negated = (x if isinstance(x, int) else ("!", x) for x in operands)
        return "!", unrolled(("F" if operator == "G" else "U", *negated))
    if not isinstance(steps := operands[-1], int):
        return operator, *map(unrolled, operands)
    if steps == 0:
        return unrolled(operands[-2])
    later = "X", (operator, *operands[:-1], steps - 1)
    return unrolled(("|", operands[-2], later if operator == "F" else ("&", operands[0], later)))


def storm_value(path, question):
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    properties = stormpy.parse_properties(question, program)
    model = stormpy.build_model[stormpy.Rational](program, options=stormpy.BuilderOptions(properties, program))
    result = stormpy.model_checking(model, properties[0], environment=baseline.environment("exact"))
    return Fraction(str(result.get_value(model.initial_states[0])))


@pytest.mark.parametrize("kind", ["dtmc", "mdp", "ctmc"])
def test_random_formulas_have_storms_exact_values(kind, tmp_path):
    rng, path, between = random.Random(kind), tmp_path / "model.prism", 0
    for _ in range(6):
        random_model(rng, path, kind)
        asked = [
            (rng.choice(["min", "max"]), random_formula(rng, rng.randint(4, 9), bounds=kind != "ctmc"))
            for _ in range(12)
        ]
        results = certify(path, [f"P{direction}=? [{text(f)}]" for direction, f in asked], strategy=kind == "mdp")
        for result, (direction, formula) in zip(results, asked, strict=True):
            question = f"P{direction * (kind == 'mdp')}=? [{text(unrolled(formula))}]"
            assert_answer(result, value := storm_value(path, question))
            between += 0 < value < 1
    assert between > 5


def test_some_path_exists_just_if_there_is_a_lasso_and_the_lasso_satisfies_the_formula(tmp_path):
    rng, path, lassos = random.Random(2), tmp_path / "model.prism", 0
    for _ in range(6):
        states, labels = random_model(rng, path, "mdp")
        following = [{t for choice in choices for t in choice} for choices in states]
        walks = [[0]]
        for walk in walks:
            walks += ([*walk, t] for t in following[walk[-1]] if len(walk) < 6)
        loops = [([labels[s] for s in w], i) for w in walks for i in range(len(w)) if w[i] in following[w[-1]]]
        formulas = [("X", ("&", "a", ("X", "b"))), *(("X", ("F", random_formula(rng, 5))) for _ in range(5))]
        for letter in "EA":
            results = certify(path, [f"{letter} [{text(formula)}]" for formula in formulas])
            for result, formula in zip(results, formulas, strict=True):
                assert result.status == "certified" and bool(result.path) == (result.holds == (letter == "E"))
                if not result.path:
                    assert all(truth(formula, *loop)[0] == result.holds for loop in loops)
                    continue
                visited, loop = [step["variables"]["s"] for step in result.path], result.path[-1]["loop"]
                steps = zip(visited, visited[1:], result.path[1:], strict=False)
                assert visited[0] == 0 and visited[-1] == visited[loop]
                assert all(t in states[s][step["choice"]] for s, t, step in steps)
                assert truth(formula, [labels[s] for s in visited[:-1]], loop)[0] == result.holds
                lassos += 1
    assert lassos > 20


MEANINGS = {
    "P=? [F x=2 & F x=0]": Fraction(1, 4),
    "P=? [X x=2 U x=3]": 0,
    "P=? [(X x>0) U x=3]": Fraction(1, 3),
    "P=? [X (x>1 W x=4)]": Fraction(1, 6),
    "P=? [X (x=3 R x>1)]": Fraction(1, 4),
    "P=? [(F x=3) <=> (F x=4)]": Fraction(11, 12),
    "P=? [(F x=3) != (F x=4)]": Fraction(1, 12),
    "P=? [(X x=2) ? (F x=4) : (G x<2)]": Fraction(3, 4),
    "P=? [x=1 & (F x=4) & x<2]": Fraction(1, 4),
    "P=? [X F[1,2] x=3]": Fraction(1, 4),
    "P=? [X (x>1 U>=2 x=4)]": Fraction(1, 6),
    "P=? [X G<3 x>1]": Fraction(1, 4),
    "P=? [X F<0 true]": 0,
    "P=? [X G<0 false]": 1,
    "P=? [!(G F x=0)]": Fraction(1, 4),
    "P=? [F G true]": 1,
    "P>=1 [F G (x=0 | x=4)]": True,
    "P>0 [G F x=2]": False,
    "P>=0.25 [G F x=4]": True,
    "P>0.25 [G F x=4]": False,
    "1 - 2 * P=? [G F x=4]": Fraction(1, 2),
    "filter(sum, P=? [F G x=4])": Fraction(5, 2),
    "filter(max, P=? [F G x=4], x<4)": Fraction(3, 4),
    "filter(count, A [F G (x=0 | x=4)])": 2,
    "P=? [F P>0.6 [G F x=4]]": Fraction(1, 3),
    "P=? [(F P>=0.5 [F x=4]) & (F G !P>=0.5 [F x=4])]": Fraction(1, 4),
    "P=? [G F S>0.5 [x=4]]": Fraction(1, 4),
    "P=? [X X R>3.5 [F x=0 | x=4] | X X X R>3.5 [F x=0 | x=4]]": Fraction(1, 8),
    "P=? [F G E [G F x=4]]": Fraction(1, 4),
    "R=? [x>0 U (x=0 | x=4)]": 3,
    "R=? [(X x=0) | (X X true)]": Fraction(3, 2),
    "R=? [G<=3 true]": 3,
    "R=? [F (x=2 & X true) | x=0]": Fraction(3, 2),
    "R<=2 [X X true]": True,
}


@pytest.mark.parametrize("epsilon", ["1e-6", 0])
def test_meanings(epsilon):
    for result, expected in zip(certify(WALK, list(MEANINGS), epsilon=epsilon), MEANINGS.values(), strict=True):
        assert_answer(result, expected)


@pytest.mark.parametrize(
    ("asked", "status", "says"),
    [
        ("P=? [x=1 U x=2 U x=3]", "error", "parentheses"),
        ("P=? [(F x=1) + 1 > 0]", "error", "logical operators"),
        ("P=? [G F x]", "error", "condition"),
        ("R=? [G F x=0]", "error", "co-safety"),
        ('P=? [G F{"steps"}<=2 x=0]', "unsupported", "inside a larger path formula"),
        ("P=? [G F<=1000000000 x=0]", "unsupported", "too large"),
        ("P=? [G F>=1000000000 x=0]", "unsupported", "too large"),
        ("P=? [G F<=0.5 x=0]", "error", "integer"),
    ],
)
def test_refusals(asked, status, says):
    (result,) = certify(WALK, [asked])
    assert result.status == status and says in result.message


def test_what_other_options_do_not_cover():
    for asked, option in ("R=? [X X true]", {"checker": "verified"}), ("R=? [X X true]", {"reward_semantics": "rho"}):
        assert certify(WALK, [asked], **option)[0].status == "unsupported"


@pytest.mark.parametrize("kind", ["ctmc", "ma"])
def test_a_time_bound_inside_is_never_read_as_steps(kind, tmp_path):
    start = "[]" if kind == "ctmc" else "<>"
    commands = f"{start} s=0 -> 1:(s'=1) + 3:(s'=2); {start} s>0 -> 1:true;"
    (path := tmp_path / "model.prism").write_text(f"{kind} module m s : [0..2]; {commands} endmodule")
    plain, timed, reward = certify(path, ["Pmax=? [F G s=1]", "Pmax=? [G F<=1 s=1]", "Tmin=? [X s>0]"])
    assert_answer(plain, Fraction(1, 4))
    assert_answer(reward, Fraction(1, 4))
    assert timed.status == "unsupported" and "time" in timed.message


def test_an_atom_that_stays_open_in_both_polarities_gives_sound_bounds(tmp_path):
    """No bounds settle the tie, which holds at s=0. Its sure and its possible states would both give 0 below."""
    (path := tmp_path / "model.prism").write_text("ctmc module m s : [0..1]; [] s=0 -> 1:(s'=1); endmodule")
    tie = "(P=? [F<=1 s=1] >= 1 - P=? [G<=1 s=0])"
    (result,) = certify(path, [f"P=? [(X X s=1) & !{tie} | (X X s=1) & {tie}]"])
    assert result.status == "imprecise" and (result.lower, result.upper) == (0, 1)


def test_jani(tmp_path):
    def edge(source, *targets):
        ends = [
            {"location": "l", "probability": {"exp": 1 / len(targets)}, "assignments": [{"ref": "s", "value": t}]}
            for t in targets
        ]
        return {"location": "l", "guard": {"exp": at(source)}, "destinations": ends}

    def at(value):
        return {"op": "=", "left": "s", "right": value}

    soon = {"op": "F", "exp": at(1), "step-bounds": {"upper": 1}}
    formula = {"op": "∧", "left": {"op": "G", "exp": soon}, "right": {"op": "F", "exp": {"op": "G", "exp": at(1)}}}
    asked = {"op": "filter", "fun": "values", "values": {"op": "Pmin", "exp": formula}, "states": {"op": "initial"}}
    variable = {"name": "s", "type": {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 2}}
    edges = [edge(0, 1, 2), edge(1, 1), edge(2, 1)]
    model = {
        "jani-version": 1,
        "name": "m",
        "type": "dtmc",
        "variables": [variable | {"initial-value": 0}],
        "automata": [{"name": "a", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": edges}],
        "system": {"elements": [{"automaton": "a"}]},
        "properties": [{"name": "p", "expression": asked}],
    }
    (path := tmp_path / "model.jani").write_text(json.dumps(model))
    assert_answer(certify(path, None, builder="both")[0], Fraction(1, 2))


def test_a_strategy_needs_and_has_memory():
    (result,) = certify(EITHER, ["Pmax=? [(G F s=4) & (G F (s=3 & (X s=3)))]"], strategy=True)
    strategy, s, actions = result.strategy, 3, []
    memory = strategy.advance(0, s=0)
    for _ in range(12):
        memory = strategy.advance(memory, s=s)
        actions.append(strategy.at(s=s, automaton=memory).action)
        s = 4 if actions[-1] == "go" else 3
    assert {"stay", "go"} <= set(actions[6:])
    assert_answer(stormcert.certify(strategy.induced(), [result.property.replace("max", "")])[0], Fraction(1, 6))


@pytest.mark.parametrize("format", ["text", "umb"])
def test_every_meaning_is_stored_checked_and_rebuilt(format, tmp_path):
    for result in certify(WALK, [*list(MEANINGS)[::2], "E [F G x=0]"]):
        files = result.save(tmp_path, format=format)
        verdict = stormcert.check(files["manifest"], rebuild=True, checker="exact" if format == "text" else "fast")
        assert verdict.valid and (verdict.lower, verdict.holds) == (result.lower, result.holds), result.property


@pytest.mark.parametrize("asked", ["P=? [F (x=3 & (F x=0))]", "R=? [X X true]"])
def test_a_co_safety_formula_comes_with_its_product_as_plain_files(asked, tmp_path):
    (result,) = certify(WALK, [asked])
    files = result.save(tmp_path)
    assert files["product_certificate"].read_text().splitlines()[1] in ("reach min", "reachrew min")
    plain = stormcert.check(files["product_model"], files["product_certificate"])
    assert plain.valid and (plain.lower, plain.upper) == (result.lower, result.upper)
    files["product_model"].write_text(files["product_model"].read_text().replace("1/2", "1/3"))
    assert "does not show the product" in stormcert.check(files["manifest"]).message


def test_the_command_shows_a_lasso():
    shown = run(WALK, "--prop", "E [(F x=3) & (F G x=0)]", "--builder", "explorer").stdout
    assert "a lasso, of 6 steps" in shown and "and so on for ever from step 6" in shown
