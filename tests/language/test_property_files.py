from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stormcert.builders.storm.jani_writing import write_expression
from stormcert.core.errors import InputError, StormcertError, UnsupportedError
from stormcert.language.expressions import TRUE, Expression, Label, Name, apply, literal, render
from stormcert.language.formulas import Probability, Quantity
from stormcert.language.jani.expressions import read_expression
from stormcert.language.jani.properties import read_property
from stormcert.language.operations import evaluate
from stormcert.language.prism.parser import parse_expression
from stormcert.language.prism.properties import read_properties
from stormcert.language.scope import Scope
from stormcert.language.sheet import Sheet
from stormcert.questions.fragment import normal_quantity, outline, path_of, require_supported


def read(text):
    sheet = Sheet()
    read_properties(sheet, text, "p.props")
    return sheet


def supported(entry):
    """The normal form, or the error."""
    try:
        if not isinstance(entry.formula, StormcertError):
            require_supported(entry.formula)
        return normal_quantity(entry.formula) if isinstance(entry.formula, Quantity) else entry.formula
    except StormcertError as error:
        return error


def formula(text):
    (entry,) = read(text).properties
    return supported(entry)


def until(text):
    return path_of(formula(text))[0]


@pytest.mark.parametrize(
    ("text", "grouped"),
    [
        ("!s=1 & b", "((!(s = 1)) & b)"),
        ("a | b & c => d", "((a | (b & c)) => d)"),
        ("a <=> b | c", "(a = (b | c))"),
        ("x - y - z < 2 = b", "((((x - y) - z) < 2) = b)"),
        ("-x^2 * 3", "(pow((-x), 2) * 3)"),
        ("a ? 1 : b ? 2 : 3", "(a ? 1 : (b ? 2 : 3))"),
        ("func(min, x, .5e1, 0.25)", "min(x, 5, (1/4))"),
    ],
)
def test_precedence_is_prisms(text, grouped):
    assert render(parse_expression(text)) == grouped


@pytest.mark.parametrize(
    ("text", "value"),
    [("0.1+0.2", Fraction(3, 10)), ("1e-30", Fraction(1, 10**30)), ("mod(-1,3)", 2), ("round(-2.5)", -2), ("010", 10)],
)
def test_constants_are_exact(text, value):
    assert evaluate(parse_expression(text)) == value


def test_statements_end_at_line_ends_or_semicolons():
    sheet = read(
        """const int
             k = 2 // no semicolon
        label "a" = s=k
          & t=1
        "first": Pmax=? [ F /* here */
            "a" ]
        R{"r"}
          min=?
          [ C ]; P>=0.5 [G s=1] P<1 [F "a"]
        filter(min, P=? [F s=1], "init")
        """
    )
    assert [(entry.name, entry.text, entry.where) for entry in sheet.properties] == [
        ("first", 'Pmax=? [ F "a" ]', "p.props, line 5"),
        (None, 'R{"r"} min=? [ C ]', "p.props, line 7"),
        (None, "P>=0.5 [G s=1]", "p.props, line 9"),
        (None, 'P<1 [F "a"]', "p.props, line 9"),
        (None, 'filter(min, P=? [F s=1], "init")', "p.props, line 10"),
    ]
    assert all(isinstance(entry.formula, Expression) for entry in sheet.properties)
    assert render(Scope({}, sheet, {}).expand(Label("a"))) == "((s = 2) & (t = 1))"


@pytest.mark.parametrize(
    "broken",
    ["Pmax=? [F s=1", "Pmax=? F s=1]", "Pmx=? [F s=1]", 'Pmax=? [F "a]', "Pmax=? [F (s=1]", "P=? [F s=]", "P=? [F s="],
)
def test_a_misspelt_property_leaves_the_others(broken):
    before, wrong, after = read(f"P=? [F s=0]\n{broken}\nP=? [F s=2]\n").properties
    assert isinstance(wrong.formula, InputError) and "p.props, line 2" in str(wrong.formula)
    assert isinstance(before.formula, Probability) and after.formula.path.right == parse_expression("s=2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("P=? [X<=3 a]", "bounds on X"),
        ("P=? [a W^{steps>=1} b]", "ambiguous"),
        ('R=? [C{"r"}<=3]', "bound on a reward"),
        ("R=? [C>=3]", "lower bound"),
        ("R=? [F<=3 a]", "within a bound"),
        ("P=? [F<=(P=? [F a]) a]", "depend on an operator"),
        ("R=? [C<=3 discount=0.5]", "discount"),
        ("1 + quantile(A, B, Pmax>0.5 [F<=A a])", "quantile"),
        ("P=? [F a || F b || F c]", "several conditions"),
        ("<<p:q>> max=? (P [F a] + P [F b])", "equilibria"),
        ("<<p>> Rmax=? [F0 a]", "F0"),
    ],
)
def test_unsupported_properties_are_named(text, words):
    error = formula(text)
    assert isinstance(error, UnsupportedError) and words in str(error)


def test_a_temporal_operator_binds_loosest():
    assert until("P=? [F a & b]").right == apply("&", Name("a"), Name("b"))
    path = until("P=? [(a | b) U (c)]")
    assert (path.left, path.right) == (apply("|", Name("a"), Name("b")), Name("c"))
    assert path_of(formula("P=? [!(F a)]")) == (until("P=? [F a]"), True)
    assert until("P=? [F T>3 & S=R]").right == parse_expression("T>3 & S=R")


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("P>=0.5 [a U[1,2] b]", "(Pmin=? [a U^{>=1,<=2} b] >= (1/2))"),
        ('P=? [F{"r"}<7,{"q"}>=k a]', 'P=? [F^{rew{"r"}<7,rew{"q"}>=k} a]'),
        ('Pmax=? [F^{rew{"r"}<=7,steps=2} a]', 'Pmax=? [F^{rew{"r"}<=7,steps>=2,steps<=2} a]'),
        ("1 - P=? [X P>0 [G<T*2 a]]", "(1 - P=? [X (Pmin=? [G^{<(T * 2)} a] > 0)])"),
        ('R{"r"}max=? [C<=3 {b}{max}]', 'filter(max, R{"r"}max=? [C^{<=3}], b)'),
        ("R=? [C {b}] / R{2}=? [I=t]", "(filter(state, R=? [C], b) / R{2}=? [I^{>=t,<=t}])"),
        ("filter(count, S<0.1 [a] & A [G E [F b]])", "filter(count, ((Smax=? [a] < (1/10)) & A [G E [F b]]), true)"),
    ],
)
def test_a_property_is_read_as_a_tree(text, tree):
    assert render(read(text).properties[0].formula) == tree


@pytest.mark.parametrize(
    ("text", "direction", "comparison", "kept"),
    [
        ("P>=0.5 [G a]", "min", ">=", None),
        ("R<5 [F a]", "max", "<", None),
        ("Pmax>0 [F a]", "max", ">", None),
        ("0.5 < Pmin=? [F a]", "min", ">", None),
        ("filter(avg, P=? [F a]) >= 0.5", None, ">=", "avg"),
        ("filter(|, P<1 [F a], b)", "max", "<", "exists"),
        ("P>0 [F a {b}]", "min", ">", "forall"),
        ("P=? [F a {b}{max}]", None, None, "max"),
        ("P=? [F a {b}{min}{max}]", None, None, "range"),
    ],
)
def test_thresholds_and_filters(text, direction, comparison, kept):
    found = outline(formula(text))
    assert (found.quantity.direction, found.comparison, found.filter) == (direction, comparison, kept)


def test_a_filter_without_states_covers_all():
    assert formula("filter(max, P=? [F a])").states == TRUE


@pytest.mark.parametrize(
    ("declarations", "words"),
    [
        ("const int x;", "no value for the constant x"),
        ("const int x = 1/2;", "should be an integer"),
        ("formula x = y; formula y = x;", "in terms of itself"),
        ("const x = 1;\nconst x = 2;", "line 2: 'x' is declared twice"),
        ("const double x = 1/0;", "division by zero"),
        ("const double x = s;", "not a constant"),
    ],
)
def test_faulty_declarations(declarations, words):
    with pytest.raises(InputError, match=words):
        Scope({}, read(declarations), {}).value(Name("x"))


def test_formulas_cannot_expand_without_bound():
    text = "formula f0 = s;" + "".join(f"formula f{n + 1} = f{n} - f{n};" for n in range(60))
    with pytest.raises(UnsupportedError, match="parts"):
        Scope({}, read(text), {}).expand(Name("f60"))


_PROBABILITY = {"op": "Pmax", "exp": {"op": "F", "exp": "a"}}


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"op": "Emax", "exp": 1, "accumulate": ["steps"], "step-instant": 3, "reach": "a"}, "within a bound"),
        ({"op": "Emax", "exp": "r", "reach": "a"}, "instantaneous"),
        (_PROBABILITY | {"discount": 1}, "discount"),
    ],
)
def test_unsupported_jani_properties_are_named(values, words):
    error = supported(read_property({"name": "p", "expression": values}))
    assert isinstance(error, UnsupportedError) and words in str(error)


def test_a_jani_comparison_is_mirrored():
    entry = read_property({"name": "p", "expression": {"op": "≤", "left": 1, "right": _PROBABILITY}})
    top = outline(entry.formula)
    assert (entry.text, top.comparison, top.threshold) == ("Pmax>=1 [F a]", ">=", literal(1))


_NUMBERS = st.recursive(
    st.fractions(-9, 9, max_denominator=9).map(literal),
    lambda inner: (
        st.builds(apply, st.sampled_from(["+", "-", "*", "min", "max"]), inner, inner)
        | st.builds(apply, st.sampled_from(["neg", "floor", "round"]), inner)
    ),
    max_leaves=8,
)


@given(_NUMBERS)
def test_both_languages_keep_an_expressions_value(expression):
    value = evaluate(expression)
    assert evaluate(parse_expression(render(expression))) == value
    assert evaluate(read_expression(write_expression(expression))) == value


_PIECES = 'P Rmax T =? >= [ ] ( ) { } F G U W C "a" : ; , filter min const label x = 1 0.5 ! & - / ? \n'.split(" ")  # noqa: SIM905


@settings(max_examples=500)
@given(st.lists(st.sampled_from(_PIECES), max_size=25))
def test_any_text_gives_formulas_or_errors(pieces):
    for entry in read(" ".join(pieces)).properties:
        assert isinstance(supported(entry), Expression | StormcertError) and "\n" not in entry.text
