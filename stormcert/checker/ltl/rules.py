"""The rules for a path formula: the automaton is right, and the certificate on the checker's own product is valid."""

from dataclasses import replace

import numpy as np

from ...core.certificate import Claim, Query
from ...core.families import ProductCertificate
from ...core.kinds import Kind
from ...core.ltl import (
    DUALS,
    MAX_PRIORITY,
    Formula,
    Monitor,
    ParityAutomaton,
    is_co_safety,
    require_parts,
    require_size,
)
from ...core.model import Model
from .. import wellformed
from ..claims import check_claim
from ..product import Product
from ..verdict import Verdict
from ..wellformed import require, require_vector, within
from .language import check_automaton
from .unfolding import formula_letters, unfold

_ARITY = {"atom": 0, "X": 1, "U": 2, "R": 2}


def _validate_formula(formula: Formula, atoms: int) -> None:
    require(formula, "the path formula is empty")
    for place, (operator, operands, number) in enumerate(formula):
        fits = operator in DUALS and len(operands) == _ARITY.get(operator, len(operands))
        if operator == "atom":
            fits &= number is not None and 0 <= number < atoms
        elif number is not None:
            fits &= operator in ("U", "R") and number >= 0
        require(fits and all(0 <= x < place for x in operands), f"part {place} of the path formula is malformed")
    require_parts(len(formula) + sum(part.number or 0 for part in formula if part.operator != "atom"))


def _validate_table(table: np.ndarray, shape: tuple[int, int], end: int) -> None:
    fits = table.dtype == np.int32 and table.shape == shape and table.size > 0
    require(fits, f"the automaton should have an edge for each state and each of {shape[1]} letters")
    require(within(table, 0, end - 1), "an edge of the automaton is out of range")
    require_size(*shape)


def _validate_monitor(monitor: Monitor, atoms: int) -> None:
    require(monitor.letters.dtype == np.bool_ and monitor.letters.ndim == 2, "the acceptance sets are malformed")
    _validate_table(monitor.table, (len(monitor.table), 1 << atoms), len(monitor.table))
    _validate_table(monitor.output, (len(monitor.table), 1 << atoms), len(monitor.letters))


def validate_automaton(automaton: ParityAutomaton, letters: int) -> None:
    _validate_table(automaton.table, (size := len(automaton.table), letters), size)
    priority = require_vector(automaton.priority, np.int32, size, "automaton's priorities")
    require(within(priority, 0, MAX_PRIORITY), "the automaton's priorities are out of range")


def on_product(claim: Claim[ProductCertificate]) -> tuple[Product, Claim]:
    """The product, and what the certificate claims of it. For a claim that has been validated."""
    certificate = claim.certificate
    pairs, query = unfold(claim.model, claim.query, certificate.automaton, certificate.listed_states)
    return pairs, Claim(pairs.model, query, replace(certificate.inner, strategy=certificate.strategy))


class OnProduct:
    @staticmethod
    def validate_query(model: Model, query: Query) -> None:
        wellformed.validate_query(model, query)
        require(query.path is not None and not query.target.any(), "the query should have a formula, and no target")
        path = query.path
        assert path is not None
        for atom in path.atoms:
            require_vector(atom, np.bool_, model.states, "set of an atom")
        if path.monitor is not None:
            _validate_monitor(path.monitor, len(path.atoms))
        _validate_formula(path.formula, len(path.atoms) if path.monitor is None else path.monitor.letters.shape[1])
        if query.kind is Kind.LTL_EXISTS:
            require(query.direction.maximizing is True, "whether some path exists is a maximum")
        if query.kind is Kind.LTL_REWARD:
            require(path.monitor is None and is_co_safety(path.formula), "a reward needs a co-safety formula")

    @classmethod
    def validate(cls, claim: Claim) -> None:
        """The certificate on the product is validated once that has been built."""
        model, query, certificate = claim.model, claim.query, claim.certificate
        wellformed.validate_model(model)
        cls.validate_query(model, query)
        wellformed.validate_type(claim)
        require(require_vector(certificate.starts, np.bool_, model.states, "start set").any(), "there is no start")
        needs_one = query.kind is not Kind.LTL_REWARD
        require((certificate.automaton is not None) == needs_one, "just a probability comes with an automaton")
        if needs_one and query.path is not None:
            validate_automaton(certificate.automaton, len(formula_letters(query.path, model.states)))

    @classmethod
    def check(cls, claim: Claim, exact: bool) -> Verdict:
        cls.validate(claim)
        path, automaton = claim.query.path, claim.certificate.automaton
        if path is not None and automaton is not None:
            verdict = check_automaton(path.formula, formula_letters(path, claim.model.states), automaton)
            if not verdict.valid:
                return verdict
        pairs, inner = on_product(claim)
        if (verdict := check_claim(inner, exact)).valid or verdict.state is None:
            return verdict
        state, memory = int(pairs.state[verdict.state]), pairs.remembered(0)[verdict.state]
        where = f"the pair of state {state} and automaton state {memory} is the product's"
        return Verdict(False, state, f"{where} {verdict.message}")
