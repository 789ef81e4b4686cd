"""Talent scheduling."""
