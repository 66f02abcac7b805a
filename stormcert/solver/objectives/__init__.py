"""Several objectives: a small exact linear program picks weights, and each weighted sum is one optimisation."""
