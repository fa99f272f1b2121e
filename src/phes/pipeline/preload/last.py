"""After the libraries, so that no job pays for their objects."""

import gc

# A collection would touch, and so copy, every page that a job shares with this process.
gc.freeze()
