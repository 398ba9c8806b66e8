"""One module per group of commands. Each imports its service only when it runs."""
