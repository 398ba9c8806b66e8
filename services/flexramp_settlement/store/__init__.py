"""The SQL of settlement. Nothing is overwritten: a correction is a new version."""
