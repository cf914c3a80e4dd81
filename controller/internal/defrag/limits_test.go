package defrag_test

import (
	"cmp"
	"fmt"
	"net/netip"
	"testing"

	"lightloom/controller"
	uni "lightloom/gmpls-uni"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

// wantMovable asks for the whole band of A-B, and checks how many lightpaths may move for that.
func (r *rig) wantMovable(count int) {
	r.t.Helper()
	wish := request{From: "A", To: "B", WidthGHz: new(100.0)}
	err := errorOf(r.Defragment(r.t.Context(), wish, limits{}, dryRun))
	words := map[int]string{0: "; no lightpath may move", 1: "; 1 lightpath may move"}[count]
	r.refusal(err, problem.NoSpectrum, cmp.Or(words, fmt.Sprintf("; %d lightpaths may move", count)))
}

// pair has one fibre, so whatever is on it is in the way of one that takes the whole band.
const pair = `
band: {low_thz: 193.075, high_thz: 193.175}
links: [{a: A, b: B, km: 10}, %s]
nodes: [A, B, %s]
`

func TestWhatOthersDependOnNeverMoves(t *testing.T) {
	t.Run("unlike an ordinary one", func(t *testing.T) {
		r := start(t, fmt.Sprintf(pair, "", ""))
		r.Light(request{From: "A", To: "B"})
		r.wantMovable(1)
	})
	t.Run("within a lease", func(t *testing.T) {
		r := start(t, fmt.Sprintf(pair, "", ""))
		wish := controller.LeaseRequest{Links: []controller.LeaseLink{{From: "A", To: "B", Channels: 1}}}
		r.Light(request{From: "A", To: "B", Slice: must(r.CreateLease(t.Context(), wish, waiting))(t).ID})
		r.wantMovable(0)
	})
	t.Run("a member of a packet link", func(t *testing.T) {
		r := start(t, fmt.Sprintf(pair, "{a: p, b: A}, {a: q, b: B}", "{name: p, kind: packet}, {name: q, kind: packet}"))
		must(r.CreatePacketLink(t.Context(), controller.PacketLinkRequest{From: "p", To: "q"}, waiting))(t)
		r.wantMovable(0)
	})
	t.Run("through a domain", func(t *testing.T) {
		r := start(t, fmt.Sprintf(pair, "{a: B, b: W, km: 10}, {a: W, b: C, km: 10}", "C, {name: W, kind: domain}"))
		r.Light(request{From: "A", To: "C"})
		r.wantMovable(0)
	})
	t.Run("signalled by a router", func(t *testing.T) {
		from, to := netip.MustParseAddr("127.0.0.2"), netip.MustParseAddr("127.0.0.3")
		router := testrig.NewRouter(t, from.String())
		r := start(t, fmt.Sprintf(pair, "", ""), func(c *controller.Config) {
			c.UNI.Clients = []controller.UNIClient{
				{Name: "west", Neighbour: router.Address, Node: "A"}, {Name: "east", Address: to, Node: "B", Passive: true},
			}
		})
		router.Start(r.OpenFlow)
		router.Request(testrig.LambdaPath(from, to, 1))
		router.Await(uni.Granted)
		r.wantMovable(0)
	})
}
