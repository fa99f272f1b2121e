"""One module for each kind of trading that `phes.studies.trading` names."""
