# With any entry here, the report opens on its description and not on the rule graph.
Format of the results folder: 1
