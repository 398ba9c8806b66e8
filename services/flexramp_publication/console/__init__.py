"""The web console: its pages in `static/`, and the summaries that they draw."""
