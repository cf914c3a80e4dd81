package ledger

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"lightloom/internal/testenv"
)

// mesh hands out channels on the ports of a network as large as germany50.
type mesh struct {
	nodes int
	rng   *rand.Rand
	used  map[Claim]bool
}

// route returns free claims on some ports.
func (m mesh) route(ports int) (claims []Claim) {
	for len(claims) < ports {
		low := 8 * m.rng.IntN(96)
		port := fmt.Sprintf("Regensburg%d/%d", m.rng.IntN(m.nodes), m.rng.IntN(5))
		claim := Claim{Resource: port, Low: low, High: low + 8}
		if !m.used[claim] {
			m.used[claim], claims = true, append(claims, claim)
		}
	}
	return claims
}

func fromNow(claims ...[]Claim) []Claim {
	all, now := slices.Concat(claims...), time.Now()
	for i := range all {
		all[i].Window.Start = now
	}
	return all
}

// BenchmarkRestoration moves 96 of 1,000 lightpaths in one commit, and drops their former claims in the next.
// The floor is a commit of one small change.
func BenchmarkRestoration(b *testing.B) { measureBoth(b, measureRestoration) }

func measureRestoration(b *testing.B, open opener) {
	live, cut := testenv.Scaled(1000), testenv.Scaled(96)
	l, m := open(nil), mesh{testenv.Scaled(50), rand.New(rand.NewPCG(1, 2)), map[Claim]bool{}}
	routes, all, terms := make([][]Claim, live+1), Together{}, bytes.Repeat([]byte(" "), 700)
	for id := range ServiceID(live) {
		routes[id] = m.route(12)
		admission := admit(id, fromNow(routes[id])...)
		admission.Service.Terms, all = terms, append(all, admission)
	}
	mustWrite(b, l, all)
	took := map[string][]time.Duration{}
	commit := func(name string, change Change) {
		l.Flush() // It waits for the last commit's checkpoint.
		began := time.Now()
		mustWrite(b, l, change)
		took[name] = append(took[name], time.Since(began))
	}
	for b.Loop() {
		var moves, drops Together
		var former []Claim
		for _, id := range m.rng.Perm(live)[:cut] {
			next := m.route(14)
			moves = append(moves, Amend{ServiceID(id), slices.Concat(terms, terms), fromNow(routes[id], next)})
			drops = append(drops, Amend{ServiceID(id), terms, fromNow(next)})
			former, routes[id] = append(former, routes[id]...), next
		}
		commit("floor", Set{Name: "floor", Value: time.Now().String()})
		commit("move", moves)
		commit("drop", drops)
		for _, claim := range former {
			delete(m.used, claim)
		}
	}
	for name, times := range took {
		slices.Sort(times)
		b.ReportMetric(times[len(times)/2].Seconds()*1e3, name+"-p50-ms")
		b.ReportMetric(times[len(times)*99/100].Seconds()*1e3, name+"-p99-ms")
	}
}

// BenchmarkPruning removes 10,000 records of each sort. What others' changes wait for is one of its commits.
func BenchmarkPruning(b *testing.B) { measureBoth(b, measurePruning) }

func measurePruning(b *testing.B, open opener) {
	var took []time.Duration
	l, next := open(func(c Commit) { took = append(took, c.Took) }), int64(1)
	records := int64(testenv.Scaled(10_000))
	for b.Loop() {
		b.StopTimer()
		mustWrite(b, l, past(next, next+records-1, hour(2)))
		took, next = nil, next+records
		b.StartTimer()
		must(b, l.PruneHistory(b.Context(), hour(3)))
	}
	slices.Sort(took)
	b.ReportMetric(took[len(took)*99/100].Seconds()*1e3, "commit-p99-ms")
}
