"""The volume and energy models: grids, actions and transitions."""
