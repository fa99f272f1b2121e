"""`model: plant`: a real plant from its data sheet, with one reservoir and identical units."""
