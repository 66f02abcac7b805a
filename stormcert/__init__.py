"""Exactly checked certificates for reachability probabilities and expected rewards."""
