"""The benchmark behind docs/internals/performance.md; `scripts/bench` runs it."""
