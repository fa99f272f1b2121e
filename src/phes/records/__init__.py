"""USGS, NYISO and users' files, turned into tidy flow and price series."""
