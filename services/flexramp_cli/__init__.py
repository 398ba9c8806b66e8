"""The flexramp command."""
