"""Several objectives at once: mixtures of strategies show what can be achieved, and weighted sums what cannot."""
