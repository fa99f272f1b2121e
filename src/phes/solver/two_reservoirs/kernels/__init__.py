"""The compiled inner loops of the tuned solver. `phes.solver.lanes` lays out their arrays."""
