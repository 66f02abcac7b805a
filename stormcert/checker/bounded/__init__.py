"""Bounds on steps, rewards and time, as in docs/reference/bounded.md. The checker computes these itself."""
