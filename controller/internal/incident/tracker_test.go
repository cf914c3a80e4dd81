package incident

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"lightloom/controller/internal/ledger"
	"lightloom/internal/testenv"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// In mesh, H is a hub with three links, and a duct has two of them. Both links of E are in a tunnel.
const mesh = `links:
  - {a: H, b: A, km: 1, risks: [duct]}
  - {a: H, b: B, km: 1, risks: [bridge, duct]}
  - {a: H, b: C, km: 1}
  - {a: A, b: B, km: 1}
  - {a: B, b: C, km: 1}
  - {a: C, b: D, km: 1, risks: [bridge]}
  - {a: D, b: A, km: 1}
  - {a: E, b: A, km: 1, risks: [tunnel]}
  - {a: E, b: C, km: 1, risks: [tunnel]}
`

// bench is a tracker with a clock.
type bench struct {
	*tracker
	now      time.Time
	measured []string
}

func newBench(t *testing.T) *bench {
	t.Helper()
	file, err := topofile.Parse("test", []byte(mesh))
	if err != nil {
		t.Fatal(err)
	}
	b := &bench{now: time.Date(2027, 1, 5, 12, 0, 0, 0, time.UTC)}
	b.tracker = newTracker(func() *topology.Network { return file.Network }, func(o Outcome, d time.Duration) {
		b.measured = append(b.measured, fmt.Sprint(o, " ", d))
	})
	return b
}

func link(id string) Cause { return Cause{Kind: Link, Name: id} }

func lightpath(id, project string) subject {
	return subject{Identity: Identity{ID: id, Kind: "lightpath", Project: project}}
}

func (b *bench) pass(d time.Duration) {
	b.now = b.now.Add(d)
	b.tick(b.now)
}

func (b *bench) down(s subject, links ...string) {
	how := harm{outcome: Down, reason: "dark"}
	for _, id := range links {
		how.causes = append(how.causes, link(id))
	}
	b.harmed(b.now, s, how)
}

func (b *bench) all() []*record { return slices.SortedFunc(maps.Values(b.records), byNumber) }

// tell returns the news, as the recorder would announce it.
func (b *bench) tell() (told []string) {
	for _, r := range b.all() {
		all, _ := r.news(b.now, func(string) time.Time { return time.Time{} })
		for _, news := range all {
			i := news.Incident
			told = append(told, strings.TrimSpace(i.ID+" "+news.What+" "+i.Scope.Project))
		}
	}
	return told
}

func (b *bench) want(t *testing.T, lines ...string) {
	t.Helper()
	var got []string
	for _, r := range b.all() {
		view, _ := r.view(b.now, viewer{})
		got = append(got, fmt.Sprintf("%s %s: %s", view.ID, view.State, view.Summary))
	}
	if !slices.Equal(got, lines) {
		t.Errorf("got  %q\nwant %q", got, lines)
	}
}

func TestFailuresAreSortedByTheirRoot(t *testing.T) {
	for _, c := range []struct{ name, script, want string }{
		{"both ends of a link", "H-A H-A", "link H-A"},
		{"unrelated links", "H-A B-C", "link H-A; link B-C"},
		{"a duct", "H-A H-B", "risk group duct"},
		{"a duct, too slowly", "H-A wait H-B", "link H-A; link H-B"},
		{"a risk that not all links share", "H-A H-B C-D", "risk group duct; link C-D"},
		{"the other risk of a link", "C-D H-B", "risk group bridge"},
		{"a node", "H-C H-A H-B", "node H"},
		{"a node whose duct goes first", "H-A H-B H-C", "node H"},
		{"a node with a link that failed long ago", "H-C wait C-D B-C E-C", "link H-C; node C"},
		{"a node that one tunnel cuts off", "E-A E-C", "risk group tunnel"},
		{"a node and another link", "C-D A-B D-A", "node D; link A-B"},
		{"a node's last link, much later", "C-D wait D-A", "link C-D; link D-A"},
		{"a node and its connection", "C-D D-A wait D", "node D"},
		{"connections that go together", "A B wait C", "control connection to A; control connection to C"},
		{"a connection and a cut", "H-A A", "link H-A; control connection to A"},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := newBench(t)
			for word := range strings.FieldsSeq(c.script) {
				switch b.pass(time.Millisecond); {
				case word == "wait":
					b.pass(window)
				case strings.Contains(word, "-"):
					b.fail(b.now, link(word))
				default:
					b.fail(b.now, Cause{Kind: Control, Name: word})
				}
			}
			var roots []string
			for _, r := range b.all() {
				roots = append(roots, r.Cause.String())
			}
			if got := strings.Join(roots, "; "); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestAnIncidentTellsWhatBecameOfEachService(t *testing.T) {
	b := newBench(t)
	for i := range 4 {
		b.down(lightpath(fmt.Sprint("lp-", i), "physics"), "A-B")
	}
	b.exposed(b.now, lightpath("lp-4", "chemistry"), []Cause{link("A-B")}, "")
	b.pass(1500 * time.Microsecond)
	b.tried(b.now, "lp-0", Switched, "")
	b.tried(b.now, "lp-1", Rerouted, "")
	b.tried(b.now, "lp-2", Down, "no spectrum")
	b.revived(b.now, "lp-0")
	b.pass(time.Millisecond)
	b.revived(b.now, "lp-1")
	b.ended(b.now, "lp-3")
	b.want(t, "inc-1 open: link A-B failed: 5 services of 2 projects affected, "+
		"1 down, 1 switched, 1 rerouted, 1 ended, 1 lost a standby")
	if view, _ := b.records[1].view(b.now, viewer{}); view.Services[2].Reason != "no spectrum" {
		t.Errorf("the services are %+v", view.Services)
	}
	b.pass(time.Minute)
	b.clear(b.now, link("A-B"))
	b.revived(b.now, "lp-2")
	b.pass(hold - 1)
	summary := "link A-B failed, and is back: 5 services of 2 projects affected, " +
		"1 switched, 1 rerouted, 1 repaired, 1 ended, 1 lost a standby; longest outage 1m0s"
	b.want(t, "inc-1 recovered: "+summary)
	b.pass(1)
	b.want(t, "inc-1 closed: "+summary)
	if got := fmt.Sprint(b.measured); got != "[switched 1.5ms rerouted 2.5ms ended 2.5ms repaired 1m0.0025s]" {
		t.Errorf("the outages are %s", got)
	}
}

func TestAnOutageCountsFromTheLossOfLightHoweverLateItsServiceIsLookedAt(t *testing.T) {
	b := newBench(t)
	b.fail(b.now, link("A-B"))
	b.pass(3 * time.Millisecond)
	b.down(lightpath("lp-1", "physics"), "A-B")
	b.revived(b.now, "lp-1")
	b.pass(time.Hour)
	b.down(lightpath("lp-2", "physics"), "A-B") // It has only now begun.
	b.revived(b.now, "lp-2")
	if got := fmt.Sprint(b.measured); got != "[repaired 3ms repaired 0s]" {
		t.Errorf("the outages are %s", got)
	}
}

func TestAServiceThatTwoCutsHitIsInBothAndHoldsOnlyTheLastOpen(t *testing.T) {
	b, s := newBench(t), lightpath("lp-1", "physics")
	b.down(s, "A-B")
	b.pass(time.Minute)
	b.down(s, "A-B", "B-C")
	b.clear(b.now, link("A-B"))
	b.pass(hold)
	b.clear(b.now, link("B-C"))
	b.pass(hold)
	b.want(t, "inc-1 closed: link A-B failed, and is back: 1 service affected, 1 down",
		"inc-2 open: link B-C failed, and is back: 1 service affected, 1 down")
	b.revived(b.now, s.ID)
	if b.pass(0); b.records[2].live() {
		t.Error("the second stays open")
	}
}

func TestALinkThatFlapsIsOneIncidentWithLittleNews(t *testing.T) {
	b, s := newBench(t), lightpath("lp-1", "physics")
	var told []string
	for range 1000 {
		b.down(s, "A-B")
		b.pass(time.Second)
		told = append(told, b.tell()...)
		b.clear(b.now, link("A-B"))
		b.revived(b.now, s.ID)
		b.pass(5 * time.Second)
		told = append(told, b.tell()...)
	}
	b.pass(hold)
	b.want(t, "inc-1 recovered: link A-B failed 1000 times, and is back: 1 service affected, 1 repaired; "+
		"longest outage 16m40s")
	told = append(told, b.tell()...)
	b.pass(hold << maxDoublings)
	told = slices.DeleteFunc(append(told, b.tell()...), func(s string) bool { return strings.HasSuffix(s, "physics") })
	if got := strings.ReplaceAll(fmt.Sprint(told), "inc-1 ", ""); got != "[opened recovered reopened recovered closed]" {
		t.Errorf("the news is %s", got)
	}
	r := b.records[1]
	if len(r.Lines) > maxLines || len(r.Lines)+r.Omitted != 4001 || r.Lines[0].At != r.Opened {
		t.Errorf("the timeline has %d lines, and lacks %d", len(r.Lines), r.Omitted)
	}
}

func TestAnIncidentThatWasAnnouncedIsClosedWhenItTurnsOutToBePartOfAnother(t *testing.T) {
	b := newBench(t)
	b.down(lightpath("lp-1", "physics"), "H-A")
	b.down(lightpath("lp-2", "chemistry"), "H-C")
	b.tell()
	b.pass(time.Second)
	b.fail(b.now, link("H-B"))
	b.want(t, "inc-1 open: node H failed (3 links): 2 services of 2 projects affected, 2 down",
		"inc-2 closed: link H-C failed, as a part of inc-1")
	if got := fmt.Sprint(b.tell()); got != "[inc-1 opened chemistry inc-2 closed inc-2 closed chemistry]" {
		t.Errorf("the news is %s", got)
	}
	if b.fail(b.now, link("A-B")).Number != 3 {
		t.Error("a number was skipped")
	}
}

func TestAProjectSeesNothingOfAnEarlierOneWithItsName(t *testing.T) {
	b, s := newBench(t), lightpath("lp-1", "physics")
	s.Created = b.now
	b.down(s, "A-B")
	for age, want := range map[time.Duration]bool{-time.Hour: true, time.Hour: false} {
		if _, seen := b.records[1].view(b.now, viewer{Scope{Project: "physics"}, b.now.Add(age)}); seen != want {
			t.Errorf("founded at %v: seen is %v", age, seen)
		}
	}
}

// restart keeps only what the ledger would.
func (b *bench) restart(t *rapid.T) {
	old := b.tracker
	b.tracker = newTracker(old.network, old.measure)
	b.last = old.last
	for _, r := range old.records {
		if !r.live() {
			continue
		}
		stored, err := decode(r.encode())
		if err != nil {
			t.Fatal(err)
		}
		b.resume(stored)
	}
}

func TestWhateverHappensEachFailureIsInOneIncidentAndAllCloseInTheEnd(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		b, cut, down := newBench(outer), map[string]bool{}, map[string]bool{}
		links := rapid.Map(rapid.SampledFrom(b.network().Links), func(l topology.Link) string { return l.ID })
		services := rapid.SampledFrom([]string{"lp-1", "lp-2", "lp-3"})
		t.Repeat(map[string]func(*rapid.T){
			"cut": func(t *rapid.T) {
				id, s := links.Draw(t, "link"), services.Draw(t, "service")
				b.down(lightpath(s, "physics"), id)
				cut[id], down[s] = true, true
			},
			"repair": func(t *rapid.T) {
				id := links.Draw(t, "link")
				b.clear(b.now, link(id))
				delete(cut, id)
			},
			"revive": func(t *rapid.T) {
				s := services.Draw(t, "service")
				b.revived(b.now, s)
				delete(down, s)
			},
			"wait":    func(t *rapid.T) { b.pass(rapid.SampledFrom([]time.Duration{1e6, 1e9, 1e11}).Draw(t, "time")) },
			"tell":    func(*rapid.T) { b.tell() },
			"restart": b.restart,
			"": func(t *rapid.T) {
				var failing []string
				shownDown := map[string]bool{}
				for _, r := range b.all() {
					if !r.live() {
						continue
					}
					for _, c := range r.lasting() {
						failing = append(failing, c.Name)
					}
					for _, h := range r.Hits {
						if h.ailing() {
							shownDown[h.ID] = true
						}
					}
				}
				if slices.Sort(failing); !slices.Equal(failing, slices.Sorted(maps.Keys(cut))) || !maps.Equal(shownDown, down) {
					t.Fatalf("%v and %v are shown, and %v and %v are so", failing, shownDown, cut, down)
				}
			},
		})
		for id := range cut {
			b.clear(b.now, link(id))
		}
		for s := range down {
			b.revived(b.now, s)
		}
		b.pass(hold << maxDoublings)
		if len(b.byCause)+len(b.byService) > 0 || slices.ContainsFunc(b.all(), (*record).live) {
			t.Fatalf("%v and %v are left", b.byCause, b.byService)
		}
	})
}

func TestClosedIncidentsLeaveMemoryWhenStoredOrTooMany(t *testing.T) {
	for storing, want := range map[bool]int{true: 0, false: maxUnstored} {
		b := newBench(t)
		r := &Recorder{tracker: b.tracker}
		for i := range 2 * maxUnstored {
			s := lightpath(fmt.Sprint("lp-", i), "physics")
			b.down(s, "A-B")
			b.clear(b.now, link("A-B"))
			b.revived(b.now, s.ID)
			b.pass(hold)
			rec := b.records[b.last]
			if rec.announced = rec.version; storing {
				rec.stored = rec.version
			}
			r.forget()
		}
		if len(b.records) != want || len(b.byService)+len(b.byCause) > 0 {
			t.Errorf("storing %v: %d incidents and %d services are kept", storing, len(b.records), len(b.byService))
		}
	}
}

func TestADamagedRecordIsNamed(t *testing.T) {
	_, err := decode(ledger.Incident{ID: 7, Description: []byte("{")})
	if err == nil || !strings.Contains(err.Error(), "incident 7 in the ledger") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkAFullFibre is the tracker's part in the restoration of 96 lightpaths.
func BenchmarkAFullFibre(b *testing.B) {
	services := make([]subject, testenv.Scaled(96))
	for i := range services {
		services[i] = lightpath(fmt.Sprint("lp-", i), "physics")
	}
	for b.Loop() {
		t, now := newTracker(topology.Empty, func(Outcome, time.Duration) {}), time.Now()
		for _, s := range services {
			t.harmed(now, s, harm{outcome: Down, causes: []Cause{link("A-B")}})
			t.tried(now, s.ID, Rerouted, "")
			t.revived(now, s.ID)
		}
	}
}
