"""Labelling every heartbeat, and what a Holter report says of them."""
