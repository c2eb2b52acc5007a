-- SQLite and PostgreSQL both run this text. Lists hold one item a line.

CREATE TABLE sparqlgate_users (
    name          TEXT PRIMARY KEY,
    password      TEXT NOT NULL, -- a hash, or empty for somebody who logs in elsewhere
    superuser     BOOLEAN NOT NULL,
    enabled       BOOLEAN NOT NULL,
    last_disabled BIGINT NOT NULL, -- microseconds since 1970, or 0
    roles         TEXT NOT NULL,
    permissions   TEXT NOT NULL
);

CREATE TABLE sparqlgate_roles (
    name        TEXT PRIMARY KEY,
    permissions TEXT NOT NULL
);

-- The latest changes, from which a replica learns which entries to read again.
CREATE TABLE sparqlgate_revisions (
    number BIGINT PRIMARY KEY,
    stamp  TEXT NOT NULL, -- random, so that a restored backup is not taken for the same history
    users  TEXT NOT NULL,
    roles  TEXT NOT NULL
);
