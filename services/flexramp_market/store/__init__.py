"""The market's SQL."""
