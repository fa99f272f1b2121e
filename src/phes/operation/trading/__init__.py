"""How a plant trades: in real time, day-ahead, or in both markets."""
