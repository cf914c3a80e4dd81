-- Stored format 1, as in ../sqlite, whose comments hold here too. Once released, this file never changes.

-- +goose Up
CREATE EXTENSION IF NOT EXISTS btree_gist;

-- Texts that are compared have the collation "C", which goes by their bytes as SQLite does.
CREATE TABLE services (
    id         bigint PRIMARY KEY,
    kind       text   NOT NULL,
    owner      text   NOT NULL,
    name       text   NOT NULL,
    cookie     bigint NOT NULL,
    state      text   NOT NULL,
    reason     text   NOT NULL,
    created_at bigint NOT NULL,
    updated_at bigint NOT NULL,
    terms      text   NOT NULL
);

CREATE INDEX live_services ON services (id) WHERE state NOT IN ('ended', 'failed');

CREATE TABLE claims (
    service   bigint NOT NULL REFERENCES services,
    resource  text   NOT NULL COLLATE "C",
    low       bigint NOT NULL,
    high      bigint NOT NULL CHECK (high > low),
    starts_at bigint NOT NULL,
    ends_at   bigint NOT NULL CHECK (ends_at > starts_at),
    slice     bigint NOT NULL,
    -- The first column orders the index, which is twice as fast with a number there as with a text.
    CONSTRAINT claims_never_overlap EXCLUDE USING gist (
        hashtext(resource) WITH =, int8range(low, high) WITH &&, int8range(starts_at, ends_at) WITH &&,
        slice WITH =, resource WITH =
    )
);

CREATE INDEX claims_by_service ON claims (service, resource);
CREATE INDEX claims_in_slices ON claims (slice) WHERE slice != 0;

-- +goose StatementBegin
CREATE FUNCTION claims_stay_in_their_slice() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF NOT EXISTS (
        SELECT FROM claims WHERE service = NEW.slice AND resource = NEW.resource AND low <= NEW.low AND high >= NEW.high
    ) THEN
        RAISE exclusion_violation USING MESSAGE = format('%s, from %s to %s, is outside its slice',
            NEW.resource, NEW.low, NEW.high);
    END IF;
    RETURN NEW;
END $$;
-- +goose StatementEnd

CREATE TRIGGER claims_stay_in_their_slice BEFORE INSERT OR UPDATE ON claims
FOR EACH ROW WHEN (NEW.slice != 0) EXECUTE FUNCTION claims_stay_in_their_slice();

-- +goose StatementBegin
CREATE FUNCTION slices_keep_what_is_in_use() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF EXISTS (
        SELECT FROM claims AS used WHERE slice = NEW.id AND slice != 0 AND NOT EXISTS (
            SELECT FROM claims
            WHERE service = NEW.id AND resource = used.resource AND low <= used.low AND high >= used.high
        )
    ) THEN
        RAISE exclusion_violation USING MESSAGE = 'a slice would lose what is claimed within it';
    END IF;
    RETURN NEW;
END $$;
-- +goose StatementEnd

CREATE TRIGGER slices_keep_what_is_in_use BEFORE UPDATE OF terms ON services
FOR EACH ROW EXECUTE FUNCTION slices_keep_what_is_in_use();

CREATE TABLE idempotency_keys (
    owner       text   NOT NULL COLLATE "C",
    key         text   NOT NULL COLLATE "C",
    fingerprint bytea  NOT NULL,
    service     bigint NOT NULL REFERENCES services,
    PRIMARY KEY (owner, key)
);

CREATE INDEX keys_by_service ON idempotency_keys (service);

CREATE TABLE network (
    id          bigint PRIMARY KEY CHECK (id = 1),
    description bytea  NOT NULL
);

CREATE TABLE settings (
    name  text COLLATE "C" PRIMARY KEY,
    value text NOT NULL
);

CREATE TABLE projects (
    name        text COLLATE "C" PRIMARY KEY,
    description text NOT NULL
);

CREATE TABLE tokens (
    id         bigint PRIMARY KEY,
    hash       bytea  NOT NULL UNIQUE,
    name       text   NOT NULL,
    project    text   NOT NULL COLLATE "C",
    role       text   NOT NULL,
    slice      text   NOT NULL COLLATE "C",
    created_by text   NOT NULL,
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL,
    revoked_at bigint NOT NULL
);

CREATE INDEX tokens_by_project ON tokens (project, slice);

CREATE TABLE journal (
    id         bigint  PRIMARY KEY,
    at         bigint  NOT NULL,
    project    text    NOT NULL COLLATE "C",
    token      text    NOT NULL,
    token_name text    NOT NULL,
    action     text    NOT NULL,
    target     text    NOT NULL,
    outcome    text    NOT NULL,
    refused    boolean NOT NULL,
    omitted    bigint  NOT NULL
);

CREATE INDEX journal_by_project ON journal (project, id);
CREATE INDEX refusals_by_project ON journal (project, id) WHERE refused;

CREATE TABLE spells (
    service   bigint           NOT NULL,
    starts_at bigint           NOT NULL,
    ends_at   bigint           NOT NULL,
    project   text             NOT NULL COLLATE "C",
    channels  double precision NOT NULL,
    PRIMARY KEY (service, starts_at)
);

CREATE TABLE pruned_spells (
    project       text COLLATE "C" PRIMARY KEY,
    channel_hours double precision NOT NULL
);

CREATE TABLE incidents (
    id          bigint PRIMARY KEY,
    closed_at   bigint NOT NULL,
    description text   NOT NULL
);

CREATE INDEX incidents_by_end ON incidents (closed_at);

CREATE TABLE incident_projects (
    incident bigint NOT NULL REFERENCES incidents ON DELETE CASCADE,
    project  text   NOT NULL COLLATE "C",
    PRIMARY KEY (incident, project)
);

CREATE INDEX incidents_by_project ON incident_projects (project, incident);

CREATE TABLE webhooks (
    id            bigint PRIMARY KEY,
    name          text   NOT NULL,
    url           text   NOT NULL,
    secret        bytea  NOT NULL,
    created_at    bigint NOT NULL,
    last_delivery text   NOT NULL
);

CREATE TABLE outbox (
    webhook bigint NOT NULL REFERENCES webhooks ON DELETE CASCADE,
    place   bigint NOT NULL,
    message text   NOT NULL,
    body    bytea  NOT NULL,
    PRIMARY KEY (webhook, place)
);

CREATE TABLE tombstones (
    id     bigint PRIMARY KEY,
    kind   text   NOT NULL,
    cookie bigint NOT NULL
);

CREATE TABLE flowspace (
    id          bigint PRIMARY KEY,
    description text   NOT NULL
);

-- It stands for sqlite_sequence.
CREATE TABLE last_ids (
    name text   PRIMARY KEY,
    seq  bigint NOT NULL
);

INSERT INTO last_ids
SELECT unnest(ARRAY['services', 'tokens', 'journal', 'incidents', 'webhooks', 'flowspace']), 0;

-- A copy of the leader's folder of flows, in the pieces by which each file has grown. It is no part of the ledger.
CREATE TABLE files (
    name    text   NOT NULL COLLATE "C",
    place   bigint NOT NULL,
    content bytea  NOT NULL,
    PRIMARY KEY (name, place)
);
