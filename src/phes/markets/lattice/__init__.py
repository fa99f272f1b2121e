"""The dissertation's price model: a seasonal level, a mean-reverting lattice and spikes."""
