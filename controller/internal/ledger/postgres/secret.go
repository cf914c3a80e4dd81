package postgres

import "context"

// AgreeOn returns the secret that all the processes of a database have under a name. The proposal becomes that if
// there is none, or if the candidate insists.
func (c Candidate) AgreeOn(ctx context.Context, name, proposal string, insist bool) (agreed string, _ error) {
	ctx, cancel := context.WithTimeout(ctx, stepPatience/2+c.Database.detour())
	defer cancel()
	conn, err := c.register(ctx)
	defer hangUp(conn)
	if err == nil {
		err = conn.QueryRow(ctx, `INSERT INTO secrets VALUES ($1, $2) ON CONFLICT (name)
			DO UPDATE SET value = CASE WHEN $3 THEN excluded.value ELSE secrets.value END RETURNING value`,
			name, Escape(proposal), insist).Scan(&agreed)
	}
	return Unescape(agreed), judge(err)
}
