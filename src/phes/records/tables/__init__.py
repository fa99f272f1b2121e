"""From a file's bytes to tables of text, each with its header and publisher."""
