"""Requirements, demand curves, sufficiency tests and pass groups."""
