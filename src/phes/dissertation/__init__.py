"""What only the reproduction needs: its scorecard, theorems, bounds, tables and figures."""
