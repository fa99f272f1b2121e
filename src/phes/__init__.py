"""Value and operate pumped hydro energy storage."""

__version__ = "1.0.0"
