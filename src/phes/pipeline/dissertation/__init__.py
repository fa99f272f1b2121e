"""The stages that make the dissertation's own tables and figures."""
