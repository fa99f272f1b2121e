"""Modules imported for their effect, by the process from which jobs are forked."""
