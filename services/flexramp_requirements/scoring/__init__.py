"""Backtests: how each method would have done."""
