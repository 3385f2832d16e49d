"""Finding design points, in standard normal space.

hlrf         the HL-RF iteration, and what makes it converge
corners      design points at a corner, where g has no gradient
modes        one search for each way to fail, and the nearest of their points
probes       a few more calls of g that test a design point, or meet another mode
rare_loads   a few more that meet a load which is flat at its median
undefined    how near to the origin g stops being defined
form_checks  the reasons to doubt that Φ(−β) is pf
scan         points that find failure regions without following g's slope
multistart   all the design points that matter
"""
