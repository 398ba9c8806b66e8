"""The documents that services and their clients exchange."""
