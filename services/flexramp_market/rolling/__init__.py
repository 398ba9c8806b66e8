"""From a study's inputs and its earlier runs to a case, and from its result to what binds."""
