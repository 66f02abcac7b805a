"""Property files in PRISM's language."""

from ...core.errors import InputError, StormcertError, located
from ..combining import too_deep
from ..expressions import BOOL, INT, REAL, Expression
from ..sheet import Definition, Property, Sheet
from .formulas import FormulaParser
from .tokens import DECLARATIONS, Token, leading_minus, one_line, statements, tokenize

CONSTANT_TYPES = {"int": INT, "double": REAL, "bool": BOOL, "rate": REAL, "prob": REAL}


def _place(origin: str, line: int) -> str:
    return f"{origin}, line {line}" if origin else ""


def _property(tokens: list[Token], origin: str) -> Property:
    name = None
    if len(tokens) > 2 and tokens[0].kind == "string" and tokens[1].text == ":":
        name, tokens = tokens[0].text[1:-1] or None, tokens[2:]
    parser = FormulaParser(tokens)
    formula: Expression | StormcertError
    try:
        formula = parser.expression()
        parser.finish()
    except InputError as error:
        formula = located(error, _place(origin, parser.line))
    except StormcertError as error:
        formula = error
    except RecursionError:
        formula = too_deep()
    return Property(name, one_line(tokens), formula, _place(origin, tokens[0].line), origin=origin)


def declare(sheet: Sheet, tokens: list[Token], origin: str) -> None:
    """Add a `const`, `formula` or `label` declaration. A broken one spoils only what refers to it."""
    parser = FormulaParser(tokens)
    keyword = parser.take().text
    kind = CONSTANT_TYPES[parser.accept(*CONSTANT_TYPES) or "int"] if keyword == "const" else None
    try:
        name = parser.expect_kind("string" if keyword == "label" else "word", f"the {keyword}'s name")
    except InputError as error:
        sheet.properties.append(Property(None, one_line(tokens), located(error, _place(origin, parser.line))))
        return
    table = sheet.labels if keyword == "label" else sheet.names
    body: Expression | StormcertError | None = None
    try:
        if name in table:
            raise InputError(f"'{name}' is declared twice")
        if keyword != "const" or parser.peek().kind != "end":
            parser.expect("=")
            body = parser.expression()
            parser.finish()
    except StormcertError as error:
        body = located(error, _place(origin, parser.line))
    except RecursionError:
        body = too_deep()
    table[name] = Definition(body, kind)


def read_properties(sheet: Sheet, text: str, origin: str = "") -> None:
    """Add the properties and declarations of a text. `origin` names its file in errors."""
    for tokens in statements(tokenize(text)):
        if (minus := leading_minus(tokens)) is not None:
            sheet.notes.append(
                f"{_place(origin, minus.line) or f'line {minus.line} of a property'}: this line starts with '-', so it "
                "continues the one before; if it is a property of its own, end the one before with ';'"
            )
        if tokens[0].text in DECLARATIONS:
            declare(sheet, tokens, origin)
        else:
            sheet.properties.append(_property(tokens, origin))
