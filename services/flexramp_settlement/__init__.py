"""Charge codes and statements."""
