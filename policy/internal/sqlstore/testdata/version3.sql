-- A store as schema version 3 left it. Never edit this file: add one for each new version.

CREATE TABLE sparqlgate_schema (version INTEGER NOT NULL, migrated BIGINT NOT NULL DEFAULT 0);
CREATE TABLE sparqlgate_users (name TEXT PRIMARY KEY, password TEXT NOT NULL, superuser BOOLEAN NOT NULL, enabled BOOLEAN NOT NULL, last_disabled BIGINT NOT NULL, roles TEXT NOT NULL, permissions TEXT NOT NULL, denies TEXT NOT NULL DEFAULT '', expires TEXT NOT NULL DEFAULT 'never');
CREATE TABLE sparqlgate_roles (name TEXT PRIMARY KEY, permissions TEXT NOT NULL, denies TEXT NOT NULL DEFAULT '');
CREATE TABLE sparqlgate_property_groups (name TEXT PRIMARY KEY, properties TEXT NOT NULL);
CREATE TABLE sparqlgate_revisions (number BIGINT PRIMARY KEY, stamp TEXT NOT NULL, users TEXT NOT NULL, roles TEXT NOT NULL, property_groups TEXT NOT NULL DEFAULT '', api_keys TEXT NOT NULL DEFAULT '');
CREATE TABLE sparqlgate_keys (id TEXT PRIMARY KEY, hash TEXT NOT NULL, name TEXT NOT NULL, owner TEXT NOT NULL, binding TEXT NOT NULL, listed BOOLEAN NOT NULL, roles TEXT NOT NULL, created BIGINT NOT NULL, expires BIGINT NOT NULL, last_used BIGINT NOT NULL DEFAULT 0);

INSERT INTO sparqlgate_schema VALUES (3, 0);
INSERT INTO sparqlgate_revisions VALUES (7, 'KZ3M5XQ2A4TJ6WBY7NCDE2FGHL', 'hank', '', 'myDb\hr', '');
INSERT INTO sparqlgate_roles VALUES ('modelers', 'read db:myDb
write db:myDb	2021-03-01T00:00:00Z', 'all named-graph:myDb\urn:merger*');
INSERT INTO sparqlgate_roles VALUES ('reader', 'read *:*', '');
INSERT INTO sparqlgate_users VALUES ('admin', 'hash', TRUE, TRUE, 0, '', 'write user:admin', '', 'never');
INSERT INTO sparqlgate_users VALUES ('hank', '', FALSE, TRUE, 0, 'modelers
reader	2021-03-01T00:00:00Z', '', 'write db:myDb', '2021-03-01T00:00:00Z');
INSERT INTO sparqlgate_property_groups VALUES ('myDb\hr', 'urn:salary
urn:manager');
INSERT INTO sparqlgate_keys VALUES ('abcdefghijkl', 'digest', 'nightly', 'admin', 'local', TRUE, 'modelers
reader', 1614556800000000, 1614643200000000, 0);
