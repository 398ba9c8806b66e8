"""The resource sufficiency evaluation of BPM §11.3.2."""
