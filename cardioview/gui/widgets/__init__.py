"""Reusable parts of the window. They hold no analysis logic."""
