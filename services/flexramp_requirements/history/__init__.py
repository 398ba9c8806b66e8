"""Forecast history: taking it in, and the errors that it gives."""
