-- +goose Up
-- What is kept beside the services: the traffic classes, and the mark in the packet layer's cookies.
CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;
