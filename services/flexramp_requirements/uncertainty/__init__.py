"""Models of the forecast errors, and the requirements that come from them."""
