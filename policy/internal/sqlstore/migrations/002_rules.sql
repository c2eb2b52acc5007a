-- Denies, end dates and sensitive properties.
-- From here on, an item of roles or permissions may be followed by a tab and its end date, in RFC 3339.

ALTER TABLE sparqlgate_users ADD COLUMN denies TEXT NOT NULL DEFAULT '';
ALTER TABLE sparqlgate_users ADD COLUMN expires TEXT NOT NULL DEFAULT 'never';
ALTER TABLE sparqlgate_roles ADD COLUMN denies TEXT NOT NULL DEFAULT '';

CREATE TABLE sparqlgate_property_groups (
    name       TEXT PRIMARY KEY, -- the database, a backslash and the group
    properties TEXT NOT NULL
);

ALTER TABLE sparqlgate_revisions ADD COLUMN property_groups TEXT NOT NULL DEFAULT '';

-- When the store left an older schema, in microseconds since 1970, or 0.
ALTER TABLE sparqlgate_schema ADD COLUMN migrated BIGINT NOT NULL DEFAULT 0;
