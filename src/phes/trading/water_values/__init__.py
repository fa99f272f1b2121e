"""What the water is worth that a plan of a few days leaves behind."""
