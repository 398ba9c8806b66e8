"""OASIS's protocol: its queries declared over the plain reports, and its files."""
