"""Why a price or an award is what it is, read from a case and its result."""
