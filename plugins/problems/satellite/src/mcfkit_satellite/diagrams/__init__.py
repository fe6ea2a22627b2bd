"""Exact answers for any gates, through modules and decision diagrams."""
