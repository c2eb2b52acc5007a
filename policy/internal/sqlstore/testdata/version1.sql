-- A store as schema version 1 left it. Never edit this file: add one for each new version.

CREATE TABLE sparqlgate_schema (version INTEGER NOT NULL);
CREATE TABLE sparqlgate_users (name TEXT PRIMARY KEY, password TEXT NOT NULL, superuser BOOLEAN NOT NULL, enabled BOOLEAN NOT NULL, last_disabled BIGINT NOT NULL, roles TEXT NOT NULL, permissions TEXT NOT NULL);
CREATE TABLE sparqlgate_roles (name TEXT PRIMARY KEY, permissions TEXT NOT NULL);
CREATE TABLE sparqlgate_revisions (number BIGINT PRIMARY KEY, stamp TEXT NOT NULL, users TEXT NOT NULL, roles TEXT NOT NULL);

INSERT INTO sparqlgate_schema VALUES (1);
INSERT INTO sparqlgate_revisions VALUES (7, 'KZ3M5XQ2A4TJ6WBY7NCDE2FGHL', 'hank', '');
INSERT INTO sparqlgate_roles VALUES ('modelers', 'read db:myDb
all named-graph:myDb\http://example.com/users/{user}/*');
INSERT INTO sparqlgate_roles VALUES ('reader', 'read *:*');
INSERT INTO sparqlgate_users VALUES ('admin', 'hash', TRUE, TRUE, 0, '', 'write user:admin');
INSERT INTO sparqlgate_users VALUES ('hank', '', FALSE, FALSE, 1700000000000000, 'modelers
reader', '');
