"""The deterministic solver: the survivors are carried through time on a grid.

The state is an array ``mass[group, row, column]``. A *group* has one rate factor, a *row* one set
of the other values that are drawn once for a life, and a *column* one loss.

============  ======================================================================
rows          the rows, and how they are laid among the random variables
losses        what a kind of loss must answer; ``increments`` and ``paths`` are the two
projection    putting a law on a lattice, and integrating up to an edge between nodes
convolution   moving the mass along that lattice
mesh          the time steps
hazard        the rate at which loads break each state, and the toll that they take
population    the method itself: strike, move, strike
window        the range of scores that matters
grid          how many nodes each axis has at each level of detail
combination   the result and its error, from grids that are each fine on few axes
refinement    choosing those grids, until the estimated error meets the tolerance
solver        the public functions
============  ======================================================================
"""
