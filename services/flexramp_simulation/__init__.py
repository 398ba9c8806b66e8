"""The market clock and studies."""
