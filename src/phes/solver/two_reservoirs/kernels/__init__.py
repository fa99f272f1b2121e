"""The compiled inner loops of the tuned solver. `lanes` lays out their arrays."""
