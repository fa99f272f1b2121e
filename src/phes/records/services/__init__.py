"""What downloads rest on: patient requests, and a manifest of what was saved."""
