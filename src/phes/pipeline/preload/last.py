"""After the libraries, so that no job pays for their objects."""

import atexit
import gc
import os

# A collection would touch, and so copy, every page that a job shares with this process.
gc.freeze()
# This process has written nothing, and taking its libraries apart would keep the run waiting.
atexit.register(os._exit, 0)
