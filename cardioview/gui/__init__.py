"""The window. `models` hold state, `widgets` are reusable parts, `views` are the tabs."""
