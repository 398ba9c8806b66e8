"""What the flexramp services have in common."""
