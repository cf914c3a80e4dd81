package ledger

import (
	"strings"

	"github.com/pressly/goose/v3"
)

// dialect has the few phrases that the databases do not share. All other SQL is the same for both.
type dialect struct {
	// lastIDs is the table with a row for each table of numbered things, and greatest the function of two numbers.
	lastIDs, greatest string
	// picked follows a number, and says that it is in the JSON array ?1.
	picked string
	// sliceNumber is the number at the end of the column slice.
	sliceNumber string
	// refusals is the journal, for a query of its refusals.
	refusals string
	// hasTable is a condition on the name %s.
	hasTable string

	goose      goose.Dialect
	migrations string
	// unreleasedFormatTable tells the formats from before the first release, whose numbers have been used again.
	unreleasedFormatTable string
}

var (
	sqliteDialect = &dialect{
		lastIDs: "sqlite_sequence", greatest: "max",
		picked:      ` IN (SELECT value FROM json_each(?1))`,
		sliceNumber: `CAST(substr(slice, length(rtrim(slice, '0123456789')) + 1) AS INTEGER)`,
		refusals:    `journal INDEXED BY refusals_by_project`,
		hasTable:    `EXISTS (SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = '%s')`,

		goose: goose.DialectSQLite3, migrations: "migrations/sqlite", unreleasedFormatTable: "goose_db_version",
	}
	postgresDialect = &dialect{
		lastIDs: "last_ids", greatest: "greatest",
		picked:      ` = ANY (ARRAY(SELECT value::bigint FROM jsonb_array_elements(?1)))`,
		sliceNumber: `substring(slice FROM '[0-9]{1,18}$')::bigint`,
		refusals:    `journal`,
		hasTable:    `to_regclass('%s') IS NOT NULL`,

		goose: goose.DialectPostgres, migrations: "migrations/postgres", unreleasedFormatTable: "ledger_format",
	}
)

// highestID is an expression on a table's row of lastIDs.
func (d *dialect) highestID(table string) string {
	return d.greatest + `(seq, (SELECT coalesce(max(id), 0) FROM ` + table + `))`
}

// keepIDs comes before a table loses rows.
func (d *dialect) keepIDs(table string) string {
	return `UPDATE ` + d.lastIDs + ` SET seq = ` + d.highestID(table) + ` WHERE name = '` + table + `'`
}

// marks returns a list of parameters, which has at least one.
func marks(count int) string { return strings.Repeat("?, ", count-1) + "?" }

// upsert returns the statement that stores a row in the place of any with its key.
func upsert(table, key, others string) string {
	columns, updates := key+", "+others, strings.Split(others, ", ")
	for i, column := range updates {
		updates[i] = column + " = excluded." + column
	}
	return `INSERT INTO ` + table + ` (` + columns + `) VALUES (` + marks(strings.Count(columns, ",")+1) + `)
		ON CONFLICT (` + key + `) DO UPDATE SET ` + strings.Join(updates, ", ")
}
