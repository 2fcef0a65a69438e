"""One kinematic rupture: the slip, rake, start time and slip rate of every cell of a fault."""
