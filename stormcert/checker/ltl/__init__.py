"""LTL: an automaton is checked against the formula, and a certificate on its product with the model."""
