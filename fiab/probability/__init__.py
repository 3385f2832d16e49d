"""Random variables, their dependence, and the map to standard normal space."""
