"""Parameters, turned into flow chains, price chains and spike laws."""
