"""The best schedule for known prices when the plant also sells reserves. See `schedule`."""
