"""The machinery behind the methods. All of it works in standard normal space.

limit_state       g as a function of standard normal points

Finding a design point:

hlrf              the HL-RF iteration, and what makes it converge
corners           design points at a corner, where g has no gradient
modes             one search for each way to fail, and the nearest of their points
probes            a few more calls of g that test a design point, or meet another mode
form_checks       the reasons to doubt that Φ(−β) is pf
scan              points that find failure regions without following g's slope
multistart        all the design points that matter

Importance sampling:

gaussian_mixture  the sampling density, and its fit to samples
weighted_tally    the estimate from one density
density_fitting   learning a density from the failure region

Interference:

quadrature        the integral, for any pair of variables
"""
