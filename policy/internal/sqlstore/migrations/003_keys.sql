-- API keys. Times are in microseconds since 1970.

CREATE TABLE sparqlgate_keys (
    id        TEXT PRIMARY KEY,
    hash      TEXT NOT NULL,
    name      TEXT NOT NULL,
    owner     TEXT NOT NULL,
    binding   TEXT NOT NULL,
    listed    BOOLEAN NOT NULL,
    roles     TEXT NOT NULL,
    created   BIGINT NOT NULL,
    expires   BIGINT NOT NULL,
    last_used BIGINT NOT NULL DEFAULT 0 -- changes without a revision
);

ALTER TABLE sparqlgate_revisions ADD COLUMN api_keys TEXT NOT NULL DEFAULT '';
