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

-- Copies of documents for searching. `stamp` says which edits and verdicts a copy reflects.
CREATE TABLE doc_texts (
    key INTEGER PRIMARY KEY,
    group_key INTEGER NOT NULL REFERENCES groups ON DELETE CASCADE,
    doc BLOB NOT NULL,
    stamp BLOB NOT NULL,
    title TEXT NOT NULL,
    text TEXT NOT NULL,
    UNIQUE (group_key, doc)
) STRICT;
CREATE VIRTUAL TABLE doc_words USING fts5(
    title, text, content = doc_texts, content_rowid = key,
    tokenize = "unicode61 remove_diacritics 2 categories 'L* N* M*'"
);
CREATE TRIGGER doc_text_added AFTER INSERT ON doc_texts BEGIN
    INSERT INTO doc_words (rowid, title, text) VALUES (new.key, new.title, new.text);
END;
CREATE TRIGGER doc_text_removed AFTER DELETE ON doc_texts BEGIN
    INSERT INTO doc_words (doc_words, rowid, title, text)
    VALUES ('delete', old.key, old.title, old.text);
END;
