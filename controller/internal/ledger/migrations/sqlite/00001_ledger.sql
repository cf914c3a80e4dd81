-- Stored format 1. Times are microseconds since 1970, in UTC. Once released, this file never changes.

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
    -- A claim within a slice is of the slice's own claims, and meets only the others within that slice. Else it is 0.
    slice     INTEGER NOT NULL,
    PRIMARY KEY (service, resource, low, starts_at)
) STRICT, WITHOUT ROWID;

CREATE INDEX claims_in_slices ON claims (slice) WHERE slice != 0;

-- Claims without an end cannot share spectrum, so a port has few. Those with an end are many, and lie in
-- lanes: the ranges that any of them has. Within a lane they follow one another, so only one can be in the way.
CREATE INDEX open_claims ON claims (slice, resource, high, low, starts_at) WHERE ends_at = 9223372036854775807;
CREATE INDEX timed_claims ON claims (slice, resource, high, low, starts_at, ends_at)
WHERE ends_at < 9223372036854775807;

CREATE TABLE lanes (
    slice    INTEGER NOT NULL,
    resource TEXT    NOT NULL,
    high     INTEGER NOT NULL,
    low      INTEGER NOT NULL,
    PRIMARY KEY (slice, resource, high, low)
) STRICT, WITHOUT ROWID;

-- +goose StatementBegin
CREATE TRIGGER lanes_open AFTER INSERT ON claims WHEN NEW.ends_at < 9223372036854775807
BEGIN
    INSERT OR IGNORE INTO lanes VALUES (NEW.slice, NEW.resource, NEW.high, NEW.low);
END;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE TRIGGER lanes_close AFTER DELETE ON claims WHEN OLD.ends_at < 9223372036854775807 AND NOT EXISTS (
    SELECT 1 FROM claims INDEXED BY timed_claims
    WHERE slice = OLD.slice AND resource = OLD.resource AND high = OLD.high AND low = OLD.low
      AND ends_at < 9223372036854775807
)
BEGIN
    DELETE FROM lanes WHERE slice = OLD.slice AND resource = OLD.resource AND high = OLD.high AND low = OLD.low;
END;
-- +goose StatementEnd

-- Claims without an end lie side by side on their port, so the search among them stops at the first that lies
-- above the new claim.
-- +goose StatementBegin
CREATE TRIGGER claims_never_overlap BEFORE INSERT ON claims
WHEN (
    SELECT low < NEW.high FROM claims INDEXED BY open_claims
    WHERE slice = NEW.slice AND resource = NEW.resource AND high > NEW.low AND ends_at = 9223372036854775807
      AND (low >= NEW.high OR starts_at < NEW.ends_at)
    ORDER BY high LIMIT 1
) OR EXISTS (
    SELECT 1 FROM lanes AS lane
    WHERE slice = NEW.slice AND resource = NEW.resource AND high > NEW.low AND low < NEW.high
      AND NEW.starts_at < (
        SELECT ends_at FROM claims INDEXED BY timed_claims
        WHERE slice = lane.slice AND resource = lane.resource AND high = lane.high AND low = lane.low
          AND ends_at < 9223372036854775807 AND starts_at < NEW.ends_at
        ORDER BY starts_at DESC LIMIT 1
      )
) OR NEW.slice != 0 AND NOT EXISTS (
    SELECT 1 FROM claims
    WHERE service = NEW.slice AND resource = NEW.resource AND low <= NEW.low AND high >= NEW.high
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

-- A slice's terms are written after its claims.
-- +goose StatementBegin
CREATE TRIGGER slices_keep_what_is_in_use BEFORE UPDATE OF terms ON services
WHEN EXISTS (
    SELECT 1 FROM claims AS used INDEXED BY claims_in_slices
    WHERE slice = NEW.id AND slice != 0 AND NOT EXISTS (
        SELECT 1 FROM claims
        WHERE service = NEW.id AND resource = used.resource AND low <= used.low AND high >= used.high
    )
)
BEGIN
    SELECT RAISE(ABORT, 'a slice would lose what is claimed within it');
END;
-- +goose StatementEnd

CREATE TABLE idempotency_keys (
    owner       TEXT    NOT NULL,
    key         TEXT    NOT NULL,
    fingerprint BLOB    NOT NULL,
    service     INTEGER NOT NULL REFERENCES services,
    PRIMARY KEY (owner, key)
) STRICT, WITHOUT ROWID;

CREATE INDEX keys_by_service ON idempotency_keys (service);

-- All that is left of a pruned service, by which its entries are known on a device that returns with an old table.
CREATE TABLE tombstones (
    id     INTEGER PRIMARY KEY,
    kind   TEXT    NOT NULL,
    cookie INTEGER NOT NULL
) STRICT;

-- The network that the services were planned on, in the YAML of topology files.
CREATE TABLE network (
    id          INTEGER PRIMARY KEY CHECK (id = 1),
    description BLOB    NOT NULL
) STRICT;

-- What is kept beside the services, such as the traffic classes and the mark in the packet layer's cookies.
CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE projects (
    name        TEXT PRIMARY KEY,
    -- JSON: its quota, and all else that an administrator has said of it.
    description TEXT NOT NULL
) STRICT, WITHOUT ROWID;

-- A time of 0 is none.
CREATE TABLE tokens (
    id         INTEGER PRIMARY KEY,
    -- SHA-256 of the secret, which is kept nowhere.
    hash       BLOB    NOT NULL UNIQUE,
    name       TEXT    NOT NULL,
    project    TEXT    NOT NULL,
    role       TEXT    NOT NULL,
    slice      TEXT    NOT NULL,
    created_by TEXT    NOT NULL,
    created_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL,
    revoked_at INTEGER NOT NULL
) STRICT;

CREATE INDEX tokens_by_project ON tokens (project, slice);

CREATE TABLE journal (
    id         INTEGER PRIMARY KEY,
    at         INTEGER NOT NULL,
    project    TEXT    NOT NULL,
    token      TEXT    NOT NULL,
    token_name TEXT    NOT NULL,
    action     TEXT    NOT NULL,
    target     TEXT    NOT NULL,
    outcome    TEXT    NOT NULL,
    refused    INTEGER NOT NULL,
    omitted    INTEGER NOT NULL
) STRICT;

CREATE INDEX journal_by_project ON journal (project);
CREATE INDEX refusals_by_project ON journal (project) WHERE refused;

-- A spell is a time for which a service had a number of channels. One that goes on has the end 0.
CREATE TABLE spells (
    service   INTEGER NOT NULL,
    starts_at INTEGER NOT NULL,
    ends_at   INTEGER NOT NULL,
    project   TEXT    NOT NULL,
    channels  REAL    NOT NULL,
    PRIMARY KEY (service, starts_at)
) STRICT, WITHOUT ROWID;

-- The sum of each project's pruned spells.
CREATE TABLE pruned_spells (
    project       TEXT PRIMARY KEY,
    channel_hours REAL NOT NULL
) STRICT, WITHOUT ROWID;

-- AUTOINCREMENT remembers the highest id, so that none is used again after pruning.
CREATE TABLE incidents (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    -- 0 while the incident goes on.
    closed_at   INTEGER NOT NULL,
    -- JSON: its cause, its services and its timeline.
    description TEXT    NOT NULL
) STRICT;

CREATE INDEX incidents_by_end ON incidents (closed_at);

CREATE TABLE incident_projects (
    incident INTEGER NOT NULL REFERENCES incidents ON DELETE CASCADE,
    project  TEXT    NOT NULL,
    PRIMARY KEY (incident, project)
) STRICT, WITHOUT ROWID;

CREATE INDEX incidents_by_project ON incident_projects (project, incident);

CREATE TABLE webhooks (
    id            INTEGER PRIMARY KEY AUTOINCREMENT,
    name          TEXT    NOT NULL,
    url           TEXT    NOT NULL,
    -- The key itself, since it signs.
    secret        BLOB    NOT NULL,
    created_at    INTEGER NOT NULL,
    -- JSON, or empty.
    last_delivery TEXT    NOT NULL
) STRICT;

-- The messages that a webhook has yet to take.
CREATE TABLE outbox (
    webhook INTEGER NOT NULL REFERENCES webhooks ON DELETE CASCADE,
    place   INTEGER NOT NULL,
    message TEXT    NOT NULL,
    body    BLOB    NOT NULL,
    PRIMARY KEY (webhook, place)
) STRICT;

-- The rules that share packets out among slices. A description is JSON.
CREATE TABLE flowspace (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    description TEXT NOT NULL
) STRICT;

-- Every table of numbered things has its row here, above which its ids go on after a pruning or a restore.
INSERT INTO sqlite_sequence (name, seq)
SELECT value, 0 FROM json_each('["services", "tokens", "journal", "incidents", "webhooks", "flowspace"]');
