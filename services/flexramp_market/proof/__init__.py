"""A second reading of a run, from its case and its result alone.

Nothing here imports the model, its network or its pricing: what agrees, agrees independently.
"""
