-- A library as schema version 1 wrote it. Every later version must open it, so it never changes.
PRAGMA application_id = 1129729090;
PRAGMA user_version = 1;
CREATE TABLE cases (key TEXT PRIMARY KEY, path BLOB NOT NULL, patient TEXT NOT NULL,
    simulated INTEGER NOT NULL, updated TEXT NOT NULL);
CREATE TABLE edits (key TEXT NOT NULL REFERENCES cases ON DELETE CASCADE, name TEXT NOT NULL,
    value TEXT NOT NULL, PRIMARY KEY (key, name));
INSERT INTO cases VALUES ('k', CAST('/ward/ecg.hea' AS BLOB),
    '{"name": "Test Patient", "id": "17", "birth_date": "1970-01-01", "sex": "F", "age_years": 56.0}',
    0, '2026-12-20T08:00:00.000+00:00');
INSERT INTO edits VALUES ('k', 'case.outcomes', '{"wpw": "left"}');
INSERT INTO edits VALUES ('k', 'wpw.segments', '[[2.79, 3.41]]');
