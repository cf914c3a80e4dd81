-- Times are microseconds since 1970, in UTC.

-- +goose Up
CREATE TABLE services (
    id         INTEGER PRIMARY KEY,
    kind       TEXT    NOT NULL,
    owner      TEXT    NOT NULL,
    name       TEXT    NOT NULL,
    -- The mark on this service's entries in the devices' tables.
    cookie     INTEGER NOT NULL,
    state      TEXT    NOT NULL,
    reason     TEXT    NOT NULL,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    -- JSON: what was asked for, and what was granted.
    terms      TEXT    NOT NULL
) STRICT;

CREATE INDEX live_services ON services (id) WHERE state NOT IN ('ended', 'failed');

-- Slices and windows are half-open. A claim's owner is that of its service.
CREATE TABLE claims (
    service   INTEGER NOT NULL REFERENCES services,
    resource  TEXT    NOT NULL,
    low       INTEGER NOT NULL,
    high      INTEGER NOT NULL CHECK (high > low),
    starts_at INTEGER NOT NULL,
    ends_at   INTEGER NOT NULL CHECK (ends_at > starts_at),
    PRIMARY KEY (service, resource, low, starts_at)
) STRICT, WITHOUT ROWID;

CREATE INDEX claims_by_resource ON claims (resource, high, low, starts_at, ends_at);

-- +goose StatementBegin
CREATE TRIGGER claims_never_overlap BEFORE INSERT ON claims
WHEN EXISTS (
    SELECT 1 FROM claims
    WHERE resource = NEW.resource
      AND high > NEW.low AND low < NEW.high
      AND ends_at > NEW.starts_at AND starts_at < NEW.ends_at
)
BEGIN
    SELECT RAISE(ABORT, 'overlapping claim');
END;
-- +goose StatementEnd

-- A claim is changed by deleting and inserting it, so that it always meets the trigger above.
-- +goose StatementBegin
CREATE TRIGGER claims_never_change BEFORE UPDATE ON claims
BEGIN
    SELECT RAISE(ABORT, 'a claim cannot be updated');
END;
-- +goose StatementEnd

CREATE TABLE idempotency_keys (
    owner       TEXT    NOT NULL,
    key         TEXT    NOT NULL,
    fingerprint BLOB    NOT NULL,
    service     INTEGER NOT NULL REFERENCES services,
    PRIMARY KEY (owner, key)
) STRICT, WITHOUT ROWID;

-- The network that the services were planned on, in the YAML of topology files.
CREATE TABLE network (
    id          INTEGER PRIMARY KEY CHECK (id = 1),
    description BLOB    NOT NULL
) STRICT;
