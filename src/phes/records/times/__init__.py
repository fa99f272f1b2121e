"""From readings to a time line: clocks, numbered periods and means."""
