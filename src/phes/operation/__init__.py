"""Policies at work: decisions, risk and replays."""
