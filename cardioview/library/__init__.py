"""The case library: every decision about a recording, kept in one SQLite file."""
