"""Metrics, comparisons, sweeps, the paper's experiments, plots and reports."""
