package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
	"lightloom/topology/topofile"
	"lightloom/web"
)

// pair is two processes on one database, and devices that connect to both. On a machine that starves its leader, they
// may change places at any time, so it never takes for granted which one leads.
type pair struct {
	t         testing.TB
	server    *testenv.Postgres
	database  string
	network   *topology.Network
	testbed   *testbeds.Testbed
	processes [2]*process
	openflow  [2]string
	uni       string
	frozen    *process
}

func startPair(t testing.TB, program string, network *topology.Network, flags ...string) *pair {
	c := launchPair(t, program, network, flags...)
	c.emulate(testbeds.Options{Controllers: c.openflow[:], UNI: testbeds.UNI{Address: c.uni}})
	return c
}

// launchPair starts the processes, and no devices.
func launchPair(t testing.TB, program string, network *topology.Network, flags ...string) *pair {
	c := &pair{t: t, server: testenv.StartPostgres(t), network: network, uni: freeAddress(t)}
	c.database = c.server.NewDatabase(t)
	file := filepath.Join(t.TempDir(), "network.yaml")
	description, _, err := topofile.Encode(network, "yaml")
	if err := errors.Join(err, os.WriteFile(file, description, 0o600)); err != nil {
		t.Fatal(err)
	}
	for i := range c.processes {
		c.openflow[i] = freeAddress(t)
		c.processes[i] = newProcess(t, append([]string{
			program, "serve", "--topology", file, "--database", c.database, "--openflow", c.openflow[i], "--uni", c.uni,
		}, flags...)...)
		c.processes[i].start()
	}
	return c
}

// emulate returns once the leader has its devices.
func (c *pair) emulate(options testbeds.Options) {
	c.testbed = testbeds.Start(c.network, options)
	c.t.Cleanup(c.testbed.Close)
	leader := c.settle()
	leader.awaitReady()
	c.other(leader).Token = leader.Token
	c.awaitDevices()
}

// awaitDevices passes over the far ends of borders.
func (c *pair) awaitDevices() {
	c.t.Helper()
	await(c.t, func() error {
		nodes := nodesOf(c.t.Context(), c.leader().Client)
		isAbsent := func(node controller.Node) bool { return !node.Connected && node.Island == "" }
		if len(nodes) == 0 || slices.ContainsFunc(nodes, isAbsent) {
			return fmt.Errorf("not all of these are connected: %+v", nodes)
		}
		return nil
	})
}

func (c *pair) other(p *process) *process { return c.processes[1-slices.Index(c.processes[:], p)] }

func (p *process) readiness() error {
	ctx, cancel := context.WithTimeout(p.t.Context(), time.Second)
	defer cancel()
	_, err := client.Call[struct{}](ctx, p.Client, client.Request{Path: "/readyz"})
	return err
}

// leader waits for a process to take writes.
func (c *pair) leader() (leader *process) {
	c.t.Helper()
	await(c.t, func() (err error) {
		for _, leader = range c.processes {
			if leader == c.frozen {
				continue
			} else if err = leader.readiness(); err == nil {
				return nil
			}
		}
		return fmt.Errorf("nobody leads: %w", err)
	})
	return leader
}

// settle waits for a leader, and for a standby that names it.
func (c *pair) settle() (leader *process) {
	c.t.Helper()
	await(c.t, func() error {
		leader = c.leader()
		err := c.other(leader).readiness()
		if refusal := unavailable(err); refusal == nil || refusal.Leader != leader.URL {
			return errors.Join(errors.New("the standby does not name the leader"), err)
		}
		return nil
	})
	return leader
}

// unavailable returns an error's 503, or nil.
func unavailable(err error) *client.Refusal {
	if refusal, is := errors.AsType[*client.Refusal](err); is && refusal.Status == http.StatusServiceUnavailable {
		return refusal
	}
	return nil
}

func (c *pair) signal(p *process, signal syscall.Signal) {
	if err := syscall.Kill(p.PID(), signal); err != nil {
		c.t.Error(err)
	}
}

func (c *pair) freeze(p *process) {
	c.frozen = p
	c.signal(p, syscall.SIGSTOP)
}

// revive wakes a process that is frozen, and else starts it.
func (c *pair) revive(p *process) {
	if c.frozen != p {
		p.start()
		return
	}
	c.frozen = nil
	c.signal(p, syscall.SIGCONT)
}

// light returns a lightpath that is up, with its standby if it is to have one.
func (c *pair) light(r controller.LightpathRequest) (l controller.Lightpath) {
	c.t.Helper()
	key := fmt.Sprint(time.Now().UnixNano())
	await(c.t, func() (err error) {
		l, err = c.leader().create(r, creation{wait: testrig.Patience, key: key})
		if err == nil && (l.State != controller.Up || r.Recovery == "protect" && l.StandbyState != controller.Up) {
			err = fmt.Errorf("%s is %s: %s", l.ID, l.State, l.Reason)
		}
		return err
	})
	return l
}

func (c *pair) awaitLight(promised ...controller.Lightpath) {
	c.t.Helper()
	await(c.t, func() error { return compare(c.leader(), c.testbed, promised) })
}

func (p *process) lightpath(id string) (controller.Lightpath, error) {
	return client.Call[controller.Lightpath](p.t.Context(), p.Client, client.Request{Path: lightpathsPath + "/" + id})
}

// awaitAudit returns once the leader has read every device, and found nothing amiss.
func (c *pair) awaitAudit() {
	c.t.Helper()
	c.awaitDevices()
	await(c.t, func() error {
		audit, err := client.Call[controller.Audit](c.t.Context(), c.leader().Client,
			client.Request{Path: web.Prefix + "/audit"})
		if err == nil && len(audit.Differences) > 0 {
			err = fmt.Errorf("the audit finds %+v", audit.Differences)
		}
		return err
	})
}

func (c *pair) link(id string) topology.LinkIndex {
	link, err := c.network.FindLink(id)
	if err != nil {
		c.t.Fatal(err)
	}
	return link
}

// isLit reports whether there is unbroken light over just some links.
func (c *pair) isLit(links []string) bool {
	return slices.ContainsFunc(c.testbed.Light(), func(light testbeds.Light) bool {
		return light.Lit && slices.Equal(slices.Sorted(slices.Values(light.Links)), slices.Sorted(slices.Values(links)))
	})
}

func (c *pair) post(path string, body any) {
	c.t.Helper()
	await(c.t, func() error {
		_, err := client.Call[struct{}](c.t.Context(), c.leader().Client,
			client.Request{Method: http.MethodPost, Path: web.Prefix + path, Body: body})
		return err
	})
}

// compareFlows says whether the database has yet to get some of a leader's.
func (c *pair) compareFlows(leader *process) error {
	conn, err := pgx.Connect(c.t.Context(), c.database)
	if err != nil {
		return err
	}
	defer conn.Close(c.t.Context())
	journals, _ := filepath.Glob(filepath.Join(leader.Data, "flows", "*[0-9]")) // The pattern is sound.
	for _, journal := range journals {
		var copied []byte
		content, readErr := os.ReadFile(journal)
		err := conn.QueryRow(c.t.Context(), `SELECT string_agg(content, '' ORDER BY place) FROM files WHERE name = $1`,
			filepath.Base(journal)).Scan(&copied)
		if err != nil || readErr != nil || !bytes.Equal(copied, content) {
			return errors.Join(fmt.Errorf("%s has not been copied", journal), err, readErr)
		}
	}
	if len(journals) == 0 {
		return errors.New("the leader has no flows")
	}
	return nil
}
