"""The compressed ring, and the measurement of its stresses."""
