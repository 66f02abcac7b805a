"""Campaigns on the Quantitative Verification Benchmark Set (QVBS), and their report."""
