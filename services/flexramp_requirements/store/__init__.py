"""The SQL of the requirements service."""
