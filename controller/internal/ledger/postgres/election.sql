-- What the election needs. It is no migration, since those are run by the winner.

-- Without a lock, two processes that start together would both create the table.
SELECT pg_advisory_xact_lock(1279873869, 0);

DO $do$ BEGIN
    IF to_regclass('leadership') IS NOT NULL THEN
        RETURN;
    END IF;

    -- Its one row is the latest term.
    CREATE TABLE leadership (
        one         boolean PRIMARY KEY DEFAULT true CHECK (one),
        -- It only grows, and is the generation id that switches are told.
        generation  bigint  NOT NULL DEFAULT 0,
        url         text    NOT NULL DEFAULT '',
        -- How long the leader may go on believing in its lock. It is 0 once the leader has resigned.
        patience_ms bigint  NOT NULL DEFAULT 0,
        -- How many commits the leader has made, by which it learns what became of one that got no answer.
        commits     bigint  NOT NULL DEFAULT 0
    );
    INSERT INTO leadership DEFAULT VALUES;

    -- What all the processes must agree on, and no backup may have.
    CREATE TABLE secrets (
        name  text PRIMARY KEY,
        value text NOT NULL
    );

    -- Each of the leader's transactions begins with it. The row stays locked, so no term begins in the middle of one.
    CREATE FUNCTION fence(term bigint, made bigint) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
        UPDATE leadership SET commits = commits + 1 WHERE generation = term AND commits = made;
        IF NOT FOUND THEN
            RAISE 'the term % is over', term USING ERRCODE = 'LL001';
        END IF;
    END $$;
END $do$;
