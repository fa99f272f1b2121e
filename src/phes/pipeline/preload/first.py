"""Before any library."""

import signal

from phes.collector import collect_seldom

collect_seldom()
# Outside a job's stage there is nothing to clear away, and Ctrl-C should leave no traceback.
if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
