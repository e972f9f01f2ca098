CREATE TABLE groups (
    key INTEGER PRIMARY KEY,
    id BLOB NOT NULL UNIQUE
) STRICT;

-- In order of `key`, a group's runs hold each of its events once, parents first.
CREATE TABLE runs (
    key INTEGER PRIMARY KEY,
    group_key INTEGER NOT NULL REFERENCES groups ON DELETE CASCADE,
    checksum BLOB NOT NULL,
    packed BLOB NOT NULL
) STRICT;
CREATE INDEX runs_by_group ON runs (group_key);

-- What is local to this device. `scope` is a group's id, or empty for the device as a whole.
CREATE TABLE local_values (
    scope BLOB NOT NULL,
    name TEXT NOT NULL,
    value BLOB NOT NULL,
    PRIMARY KEY (scope, name)
) STRICT, WITHOUT ROWID;
