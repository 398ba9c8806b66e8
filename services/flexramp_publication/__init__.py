"""OASIS, CMRI and the web console."""
