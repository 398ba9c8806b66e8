"""From a solved model to prices and a result."""
