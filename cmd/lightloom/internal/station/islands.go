package station

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"path/filepath"
	"slices"
	"sync/atomic"

	"lightloom/internal/durable"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// federation is the controllers of all the islands of one emulated network. The first runs the devices, and is the
// last to start, so that it knows where the others are, and so that client commands find it.
type federation struct {
	network  *topology.Network
	stations []*Station
	testbed  atomic.Pointer[http.Handler]
}

// RunIslands is [Run] for a network whose nodes all name their islands. It emulates the devices, and makes peers of the
// islands that a border joins. The first has the plan's addresses and directory. The others have any free ports, a
// folder each in that directory, and the same token.
func RunIslands(ctx context.Context, plan Plan, started func(context.Context, []*Station)) error {
	f := &federation{network: plan.Controller.Network}
	f.stations = make([]*Station, len(f.network.Islands()))
	if err := durable.MkdirAll(plan.Controller.DataDir); err != nil {
		return err
	}
	token, err := ensureToken(filepath.Join(plan.Controller.DataDir, tokenFileName))
	if err != nil {
		return err
	}
	return f.run(ctx, plan, token, len(f.stations)-1, func(ctx context.Context) error {
		if err := f.introduce(ctx); err != nil {
			return err
		}
		started(ctx, f.stations)
		return nil
	})
}

// run runs the island at an index and, within that one's life, those before it.
func (f *federation) run(ctx context.Context, first Plan, token string, i int, all func(context.Context) error) error {
	if i < 0 {
		return all(ctx)
	}
	plan, err := f.planOf(first, i, token)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var inner error
	err = Run(ctx, plan, func(ctx context.Context, s *Station) {
		if f.stations[i] = s; s.Testbed != nil {
			f.testbed.Store(new(s.Testbed.Handler()))
		}
		if inner = f.run(ctx, first, token, i-1, all); inner != nil || i > 0 {
			stop()
		}
	})
	return errors.Join(inner, err)
}

func (f *federation) planOf(first Plan, i int, token string) (Plan, error) {
	plan, name := first, f.network.Islands()[i]
	plan.Emulate, plan.federation, plan.Controller.Island.Name = i == 0, f, name
	plan.Controller.Log = first.Controller.Log.With("island", name)
	if slices.ContainsFunc(f.network.Islands(), func(other string) bool { return f.join(name, other) == overIP }) {
		plan.Controller.Island.Listen = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 179, byte(i / 250),
			byte(i%250 + 1)}), 0)
	}
	if i == 0 {
		return plan, nil
	}
	host, _, _ := net.SplitHostPort(first.Listen) // If it is no address, the first island says so.
	plan.Listen, plan.OpenFlow = net.JoinHostPort(cmp.Or(host, "127.0.0.1"), "0"), "127.0.0.1:0"
	plan.UNI, plan.UNICapture = "", ""
	plan.LoginCode, plan.Controller.DataDir = rand.Text(), filepath.Join(first.Controller.DataDir, "islands", name)
	if err := durable.MkdirAll(plan.Controller.DataDir); err != nil {
		return plan, err
	}
	return plan, durable.WriteFile(filepath.Join(plan.Controller.DataDir, tokenFileName), []byte(token+"\n"))
}

// joint is how two islands reach one another.
type joint int

const (
	apart joint = iota
	overIP
	overControlPorts
)

func (f *federation) join(a, b string) (how joint) {
	for i, link := range f.network.Links {
		x, y := f.network.Nodes[link.A.Node].Island, f.network.Nodes[link.B.Node].Island
		switch {
		case a == b || [2]string{x, y} != [2]string{a, b} && [2]string{y, x} != [2]string{a, b}:
		case f.network.IsControlLink(topology.LinkIndex(i)):
			return overControlPorts
		default:
			how = overIP
		}
	}
	return how
}

// introduce also corrects the peers that an earlier run has left in the ledgers.
func (f *federation) introduce(ctx context.Context) error {
	secret, names := rand.Text(), f.network.Islands()
	for i, s := range f.stations {
		for j, other := range f.stations {
			peer := controller.PeerSettings{Name: names[j], Secret: secret}
			if how := f.join(names[i], names[j]); how == apart {
				continue
			} else if how == overIP {
				peer.Address, peer.API, peer.Certificate = other.Controller.Atlas().Listen, other.URL, other.certificatePEM()
			}
			_, err := s.Controller.ChangePeer(ctx, peer.Name, controller.PeerChange{
				Secret: &secret, Address: &peer.Address, API: &peer.API, Certificate: &peer.Certificate,
			})
			if refusal, is := errors.AsType[*controller.Refusal](err); is && refusal.Code == problem.NotFound {
				_, err = s.Controller.CreatePeer(ctx, controller.PeerRequest{PeerSettings: peer})
			}
			if err != nil {
				return fmt.Errorf("%s cannot be made a peer of %s: %w", names[j], names[i], err)
			}
		}
	}
	return nil
}

func (s *Station) certificatePEM() string {
	if s.certificate == nil {
		return ""
	}
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.certificate}))
}

// emulated returns the whole network, and where its devices find their controllers. It is for the first station.
func (f *federation) emulated(first *Station) (*topology.Network, []string) {
	f.stations[0] = first
	var controllers []string
	for i, name := range f.network.Islands() {
		controllers = append(controllers, name+"="+Local(f.stations[i].OpenFlow))
	}
	return f.network, controllers
}

// ServeHTTP lets every island answer for the one testbed.
func (f *federation) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if testbed := f.testbed.Load(); testbed != nil {
		(*testbed).ServeHTTP(w, r)
	} else {
		problem.New(problem.Unavailable, "the emulated devices are yet to start").Write(w)
	}
}
