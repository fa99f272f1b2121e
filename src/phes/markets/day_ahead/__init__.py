"""What day-ahead prices say of the days after them, and of real-time prices."""
