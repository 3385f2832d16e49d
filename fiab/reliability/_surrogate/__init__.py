"""The parts of active learning, in standard normal space.

solver            a slow g, with the error of each run that failed
known_points      the points at which g has been called
gaussian_process  the regression through those points
surrogate         the stand-in for g, with one process for each member of a system
population        the samples among which the next call is chosen
fresh_check       fresh calls of g that correct the estimate and give its interval
"""
