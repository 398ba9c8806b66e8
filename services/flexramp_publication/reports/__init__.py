"""The reports as plain tables. OASIS, CMRI and the downloads are all views of these."""
