"""A plant that trades on recorded history: what it knows, what it bids, and what it is paid."""
