"""Flow and price series, turned into fitted parameters."""
