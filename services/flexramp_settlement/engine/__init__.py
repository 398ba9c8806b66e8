"""Dated formulas over determinants, evaluated on whole columns in decimals."""
