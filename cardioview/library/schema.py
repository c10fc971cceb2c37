"""The tables of a case library, and how an older library is brought up to date."""

import sqlite3

#: "CVLB" in the SQLite header marks the file as ours.
APPLICATION_ID = 0x43564C42

#: Entry n takes a library from version n to n + 1. A released entry never changes.
MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        """CREATE TABLE cases (
            key TEXT PRIMARY KEY,   -- Recording.fingerprint
            path BLOB NOT NULL,     -- where the recording was last opened from
            patient TEXT NOT NULL,  -- JSON: the details in the file
            simulated INTEGER NOT NULL,
            updated TEXT NOT NULL   -- ISO 8601, UTC
        )""",
        """CREATE TABLE edits (
            key TEXT NOT NULL REFERENCES cases ON DELETE CASCADE,
            name TEXT NOT NULL,
            value TEXT NOT NULL,    -- JSON
            PRIMARY KEY (key, name)
        )""",
    ),
)


def version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def migrate(connection: sqlite3.Connection) -> None:
    """Apply the missing migrations inside the caller's transaction."""
    for statements in MIGRATIONS[version(connection) :]:
        for statement in statements:
            connection.execute(statement)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
