"""The phases of a run against Storm's: building in floats, and its default solver, which proves nothing."""

from collections.abc import Iterator
from fractions import Fraction

from .tables import ALONE, Row, Timed, averages


def queries(chosen: list[Timed]) -> Iterator[Row]:
    yield (
        *("query", "Storm's build", "explorer", "ratio", "comparison", "Storm's solver", "solve + check", "ratio"),
        *("cross-check", "Storm's value is within the bounds"),
    )
    ratios = []
    for query in chosen:
        storm = query.storm("sound").output
        alone, both = (query.ours(*options).output["results"][0] for options in (ALONE, ()))
        building = storm["seconds"]["build"], alone["seconds"]["build"]
        solving = storm["seconds"]["solve"], alone["seconds"]["solve"] + alone["seconds"]["check"]
        ratios.append((building[1] / building[0], solving[1] / solving[0]))
        value, lower, upper = Fraction(storm["value"]), Fraction(alone["lower"]), Fraction(alone["upper"])
        off = max(lower - value, value - upper) / (upper or 1)
        figures = *building, ratios[-1][0], both["seconds"]["compare"], *solving, ratios[-1][1]
        within = "yes" if off <= 0 else f"off by {float(off):.0e}"
        yield query.title, *(f"{figure:.2f}" for figure in figures), both["cross_check"], within
    for name, build, solve in averages(ratios):
        yield name, "", "", build, "", "", "", solve, "", ""


def solvers(chosen: list[Timed]) -> Iterator[Row]:
    yield "query", "states", "Storm's solver", "ours", "ratio"
    ratios = []
    for query in chosen:
        theirs, (ours,) = query.storm("sound").output["seconds"]["solve"], query.ours(*ALONE).output["results"]
        ratios.append((ratio := ours["seconds"]["solve"] / theirs,))
        figures = (f"{figure:.2f}" for figure in (theirs, ours["seconds"]["solve"], ratio))
        yield query.title, f"{ours['states']:,}", *figures
    for name, average in averages(ratios):
        yield name, "", "", "", average
