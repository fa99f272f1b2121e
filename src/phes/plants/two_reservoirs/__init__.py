"""The dissertation's volume and energy models, whose state is two levels."""
