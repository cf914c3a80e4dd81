package stored_test

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/internal/testrig"
)

var making = flag.Bool("make", false, "first make the fixture of today's stored format, in the place of any")

const (
	v1 = "/api/v1"
	// later is long after any run of this test.
	later = "2150-01-05T"
	// The secrets in a fixture guard nothing.
	peerSecret    = "a-secret-for-the-fixture"
	slicePassword = "a-password-for-the-fixture"
)

// maker has the real program store one of everything, as its users would.
type maker struct {
	*rig
	process
	devices process
	// eastOpenFlow is where the neighbour's devices call.
	eastOpenFlow string
	expected
}

func (r *rig) makeFixture(t *testing.T) {
	draft := t.TempDir()
	network, err := os.ReadFile("testdata/network.yaml")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(draft, networkName), network, 0o644))
	t.Run("using the program", func(t *testing.T) {
		m := &maker{rig: r, eastOpenFlow: freeAddress(t)}
		m.live(t, draft)
		m.slice(t, filepath.Join(draft, flowvisorName))
		m.record(t, draft)
	})
	if t.Failed() {
		t.FailNow()
	}
	fixture := fixtureOf(formatOf(t, filepath.Join(draft, serveName)))
	must(t, errors.Join(os.RemoveAll(fixture), os.CopyFS(fixture, os.DirFS(draft))))
}

func (m *maker) live(t *testing.T, draft string) {
	data, network := filepath.Join(draft, serveName), filepath.Join(draft, networkName)
	openflow, bgp := freeAddress(t), testrig.FreeAddress(t, "127.83.0.2")
	m.devices = m.emulate(t, network, openflow, m.eastOpenFlow)
	serve := func(data string, flags ...string) {
		m.process = m.serve(t, data, openflow, append(flags, "--topology", network, "--island", "home")...)
	}
	serve(t.TempDir())
	m.do("lightpath create Birch Cedar --frequency-thz 195")
	m.stop()

	serve(data, "--keep-history", "1s")
	m.pruned()
	m.stop()

	serve(data, "--bgp", bgp)
	m.do("audit adopt --all")
	for _, step := range []func(){m.tenants, m.circuits, m.bookings, m.packets, m.sublet} {
		step()
	}
	m.peers(network, bgp)
	m.do("topology add-node Juniper")
	m.failures()
	m.Lit = m.devices.lights()
	m.leaving()
	m.stop()
	m.devices.stop()
	m.leads.Delete(packetTenant)
}

// pruned leaves a tombstone, and the sum of a spell.
func (m *maker) pruned() {
	id := m.field("id", "lightpath create Ash Birch")
	m.do("lightpath delete " + id)
	testrig.Poll(m.t, func() error {
		if rows := rowsIn(m.t, m.data); rows["pruned_spells"] == 0 || rows["tombstones"] == 0 {
			return errors.New(id + " has not been pruned")
		}
		return nil
	})
}

func (m *maker) tenants() {
	m.do("project create physics --channels 40 --requests-per-s 500 --description Détecteur",
		"project create guests --needs-approval --channel-hours 100", "project create gone", "project delete gone")
	member := m.field("token", "token create --project physics --name scheduler --expires "+later+"00:00:00Z")
	guest := m.field("token", "token create --project guests")
	revoked := m.field("token", "token create --project physics --role read-only --name revoked")
	m.do("token revoke tk-3",
		"lightpath create Ash Damson --name unapproved --start "+later+"08:00:00Z --for 1h --token "+guest)
	keyed := question{
		Path: v1 + "/lightpaths?wait=10s", Body: `{"from": "Ash", "to": "Birch", "name": "keyed"}`, Key: "job-1",
		Token: member,
	}
	if status, answer, err := m.ask(keyed); status != http.StatusCreated {
		m.t.Fatalf("%d %s: %v", status, answer, err)
	}
	keyed.Path = v1 + "/lightpaths"
	if _, err := m.try("project create forbidden --token " + member); err == nil {
		m.t.Fatal("the journal has no refusal")
	}
	lease := m.field("token", "lease create --name run --project physics --site far=Cedar,Damson "+
		"--link from=Birch,to=far,channels=2 --end "+later+"00:00:00Z")
	m.do("lightpath create Birch Cedar --name leased --token " + lease)
	m.asks(question{Path: v1 + "/whoami", Token: member}, question{Path: v1 + "/lightpaths", Token: lease}, keyed,
		question{Path: v1 + "/whoami", Token: revoked})
}

func (m *maker) circuits() {
	m.do("lightpath create Birch Damson --name protected --recovery protect --priority 7",
		"lightpath create Birch Damson --name restored --width-ghz 75",
		"lightpath create Ash Holly --name regenerated --rate-gbps 400",
		"lightpath create Cedar Gum --name signalled",
		"lightpath create Ash Cedar --name choosy --via Damson --avoid duct --max-latency-ms 20 --revert-after-s 300",
		"lightpath delete "+m.field("id", "lightpath create Ash Birch --name ended"),
		"cross-connect create panel --in-port 1 --out-port 2",
		"cross-connect create hub --in-port 1 --out-port 2 --signal STS-3c --in-timeslot 45",
		"tdm-link create ash-edge cedar-edge", "vcg create ash-edge cedar-edge --signal VC-4 --members 2")
	m.devices.do("testbed refuse Holly")
	if _, err := m.try("lightpath create Birch Holly --name failed"); err == nil {
		m.t.Fatal("no lightpath has failed")
	}
}

func (m *maker) bookings() {
	m.do("lightpath create Ash Cedar --name booked --start "+later+"08:00:00Z --for 4h",
		"lease create --name booked --link from=Ash,to=Damson,channels=1 --start "+later+"09:00:00Z --for 1h",
		"maintenance create --name splice --link Birch-Holly --start "+later+"01:00:00Z --for 4h --lead 10m")
}

func (m *maker) packets() {
	testrig.Poll(m.t, func() error {
		_, err := m.devices.try("testbed ping a1 c1 --count 1")
		return err
	})
	m.do("flow create ash-sw --match ip_proto=1,ip_dst=10.9.0.1 --drop --priority 500 --name quiet",
		"traffic-class create backup --match tcp_dst=873 --policy optical_bypass --max-members 2 --idle-s 600",
		"packet-link create ash-sw cedar-sw --circuit lightpath --name light",
		"packet-link create ash-edge cedar-edge --circuit vcg --name timeslots --max-members 4")
}

// sublet has tenants' own controllers write what they will.
func (m *maker) sublet() {
	m.leads.Store(packetTenant, testrig.NewTenant(m.t).Address)
	m.do("slice create --name bob --max-entries-per-switch 50 --controller "+packetTenant,
		"flowspace create --allow bob --match ip_src=192.168.10.10-192.168.10.20 --priority 100 --name his",
		"flowspace create --deny --switch cedar-sw --match tcp_dst=23 --priority 200")
	network := m.field("id", "virtual-network create --name red --project physics --policy type=end "+
		"--switch name=west,port=a2 --switch name=east,port=c2 --link from=west,to=east --controller "+packetTenant)
	testrig.Poll(m.t, func() error {
		_, err := m.devices.try("testbed ping a2 c2 --count 1")
		return err
	})
	m.asks(question{Path: v1 + "/virtual-networks/" + network + "/rules"})
	status, answer, err := m.ask(question{Path: v1 + "/translators", Body: `{"switch": "damson-sw"}`})
	if status != http.StatusCreated {
		m.t.Fatalf("%d %s: %v", status, answer, err)
	}

	slice := m.field("id", "slice create --name optics --project physics --guard-ghz 12.5 "+
		"--link from=Cedar,to=Damson,low_thz=194.075,high_thz=194.475 --controller "+opticalTenant)
	view := filepath.Join(m.t.TempDir(), "slice.yaml")
	must(m.t, os.WriteFile(view, []byte(m.do("slice topology "+slice)), 0o644))
	inner := m.serve(m.t, m.t.TempDir(), freeAddress(m.t), "--topology", view)
	m.leads.Store(opticalTenant, inner.openflow)
	inner.do("lightpath create Cedar Damson")
	m.leads.Delete(opticalTenant)
	inner.stop()
}

// peers leaves a lightpath each way across the border, a name that two islands have, and a debt to one that is away.
func (m *maker) peers(network, bgp string) {
	southern := filepath.Join(m.t.TempDir(), "south.csv")
	must(m.t, os.WriteFile(southern, []byte("a,b,km\nTwin,Yew,10\n"), 0o644))
	meet := func(name, api string, peer process) process {
		m.leads.Store(api, peer.api)
		host := map[string]string{"east": "127.83.0.3", "south": "127.83.0.4"}[name]
		m.do(fmt.Sprintf("peer create %s --secret %s --address %s:0 --api http://%s", name, peerSecret, host, api))
		peer.do(fmt.Sprintf("peer create home --secret %s --address %s --api http://%s", peerSecret, bgp, m.api))
		m.await(v1+"/peers/"+name, `"state":"up"`)
		m.await(v1+"/peers/"+name, `"networks":["`+name)
		return peer
	}
	east := meet("east", eastAPI, m.serve(m.t, m.t.TempDir(), m.eastOpenFlow, "--topology", network, "--island", "east",
		"--bgp", "127.83.0.3:0"))
	east.await(v1+"/atlas", "Holly")
	m.do("lightpath create Birch east/Twin --name abroad")
	east.do("lightpath create Twin home/Damson --name visiting")
	owed := m.field("id", "lightpath create Cedar east/Twin --name owed")
	south := meet("south", southAPI, m.serve(m.t, m.t.TempDir(), freeAddress(m.t), "--topology", southern,
		"--bgp", "127.83.0.4:0"))
	m.await(v1+"/peers/south", "Twin")
	m.leads.Delete(eastAPI)
	m.leads.Delete(southAPI)
	east.stop()
	south.stop()
	m.do("lightpath delete "+owed, "peer create core --address 127.83.0.5:0 --as 65010 --max-prefixes 77")
}

// failures leaves an incident that is closed, one that goes on, and letters that the webhook has yet to take.
func (m *maker) failures() {
	m.do("webhook create http://"+webhookAddress+"/hook --name noc",
		"lightpath create Damson Elm --name dark --recovery none")
	m.devices.do("testbed cut Birch-Damson")
	m.await(v1+"/incidents", `"outcome":"rerouted"`)
	m.devices.do("testbed repair Birch-Damson")
	m.await(v1+"/incidents?state=closed", "Birch-Damson")
	m.devices.do("testbed cut Damson-Elm")
	m.await(v1+"/incidents?state=open", "Damson-Elm")
}

// leaving has a service wait for a device to let go. No hold lasts for more than a week, so this one is over before the
// fixture is first opened.
func (m *maker) leaving() {
	id := m.field("id", "lightpath create Damson Fir --name releasing")
	m.devices.do("testbed disconnect Fir")
	m.do("lightpath delete "+id+" --wait 0",
		"lightpath create Ash Birch --name lapsing --start "+later+"12:00:00Z --for 1h --hold 3s")
}

func (m *maker) slice(t *testing.T, data string) {
	visor := m.flowvisor(t, data)
	call := func(user, password, method, params string) question {
		body := `{"id": 1, "method": "` + method + `", "params": ` + params + `}`
		return question{User: user, Token: password, Body: body}
	}
	for _, q := range []question{
		call("fvadmin", "", "add-slice", `{"slice-name": "alice", "controller-url": "tcp:`+packetTenant+`",
			"admin-contact": "alice@example.net", "password": "`+slicePassword+`"}`),
		call("fvadmin", "", "add-flowspace", `[{"name": "web", "dpid": "all", "priority": 1, "match": {"tp_dst": 80},
			"slice-action": [{"slice-name": "alice", "permission": 4}]}]`),
		call("fvadmin", "", "set-config", `{"flowmod-limit": {"slice-name": "alice", "dpid": "any", "limit": 70}}`),
	} {
		testrig.Poll(t, func() error {
			if _, answer, err := visor.ask(q); err != nil || !strings.Contains(string(answer), `"result"`) {
				return fmt.Errorf("%s: %s, %w", q.Body, answer, err)
			}
			return nil
		})
	}
	visor.stop()
	for _, q := range []question{
		call("alice", slicePassword, "list-flowspace", "{}"), call("fvadmin", "", "list-slices", "{}"),
		call("fvadmin", "", "list-slice-info", `{"slice-name": "alice"}`), call("fvadmin", "", "get-config", "{}"),
	} {
		m.FlowVisor = append(m.FlowVisor, exchange{question: q})
	}
}

func (m *maker) asks(questions ...question) {
	for _, q := range questions {
		m.Serve = append(m.Serve, exchange{question: q})
	}
}

// record takes the answers from a copy, which has no devices, as a test's has none.
func (m *maker) record(t *testing.T, draft string) {
	stopped := time.Now().UTC().Format(time.RFC3339Nano)
	for path := range strings.FieldsSeq(`topology cross-connects projects tokens flowspace incidents webhooks peers
		traffic-classes translators spectrum?start=` + later + `00:00:00Z journal?limit=1000&end=` + stopped + `
		usage?start=2020-01-01T00:00:00Z&end=` + stopped) {
		m.asks(question{Path: v1 + "/" + path})
	}
	for kind := range strings.FieldsSeq(`lightpaths leases slices flows packet-links tdm-links maintenance
		vcgs virtual-networks`) {
		m.asks(question{Path: v1 + "/" + kind + "?state=all"})
	}
	m.letters.Clear()
	copied := m.reopen(t, copyOf(t, draft, serveName))
	copied.await(v1+"/lightpaths?state=all", "lapsed")
	visor := m.flowvisor(t, copyOf(t, draft, flowvisorName))
	for p, exchanges := range map[*process][]exchange{&copied: m.Serve, &visor: m.FlowVisor} {
		for i := range exchanges {
			testrig.Poll(t, func() (err error) {
				exchanges[i].Status, exchanges[i].Answer, err = p.answer(exchanges[i].question)
				return err
			})
			keepLasting(exchanges[i].Answer, false)
		}
	}
	testrig.Poll(t, func() error {
		for letter := range m.letters.Range {
			m.Letter = letter.(string)
			return nil
		}
		return errors.New("the webhook has been sent nothing")
	})
	text, err := json.MarshalIndent(m.expected, "", " ")
	must(t, errors.Join(err, os.WriteFile(filepath.Join(draft, expectedName), append(text, '\n'), 0o644)))
}

// These fields tell of a run, and not of what is stored: always, or within something that is still going on.
var (
	passing          = []string{"last_delivery", "api_jetty_webserver_port", "api_webserver_port", "listen_port"}
	passingMeanwhile = []string{"reason", "updated_at", "outage_ms", "longest_outage_ms", "bgp"}
)

// keepLasting takes from an answer what another run, at another time, would not say alike.
func keepLasting(answer any, goesOn bool) {
	switch answer := answer.(type) {
	case []any:
		for _, item := range answer {
			keepLasting(item, goesOn)
		}
	case map[string]any:
		goesOn = goesOn || slices.Contains([]any{"down", "releasing", "open"}, answer["state"])
		switch id, _ := answer["id"].(string); {
		case answer["name"] == "lapsing":
			delete(answer, "updated_at")
		case strings.HasPrefix(id, "vn-"): // Without its switches, it goes down after some seconds.
			delete(answer, "state")
			goesOn = true
		}
		for name, value := range answer {
			keepLasting(value, goesOn)
			if slices.Contains(passing, name) || goesOn && slices.Contains(passingMeanwhile, name) {
				delete(answer, name)
			}
		}
	}
}
