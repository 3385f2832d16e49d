"""The parts of importance sampling, in standard normal space.

gaussian_mixture  the sampling density, and its fit to samples
weighted_tally    the estimate from one density
density_fitting   learning a density from the failure region
"""
