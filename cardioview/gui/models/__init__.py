"""State, background jobs and undo. Nothing here is a widget."""
