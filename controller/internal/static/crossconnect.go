package static

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/sublet"
	"lightloom/controller/internal/trail"
	"lightloom/internal/problem"
	"lightloom/packet"
	"lightloom/topology"
)

// CrossConnectKind is that of one which was asked for by itself.
var CrossConnectKind = provision.NewKind[crossConnectTerms]("cross_connect", "cross-connect", "xc-", provision.Plain)

// CrossConnect is one that was asked for by itself or by a slice's controller, or one node's share of
// a lightpath or of a VCG's member, whose state it shares.
type CrossConnect struct {
	desk.Status
	intake.CrossConnectRequest
	// Lightpath or VCG is the id of what it belongs to.
	Lightpath string `json:"lightpath,omitempty"`
	VCG       string `json:"vcg,omitempty"`
	// Slice is the id of the lease or slice that it is within.
	Slice string `json:"slice,omitempty"`
	// OneWay says that light goes only from InPort to OutPort, as a slice's controller may ask.
	OneWay bool `json:"one_way,omitempty"`
	// Standby says that it is part of a standby. Those at its two ends are made only in a switch.
	Standby bool `json:"standby,omitempty"`
}

// CrossConnectChange holds the fields of a cross-connect that are to change.
type CrossConnectChange struct {
	Name        *string             `json:"name,omitempty"`
	OutPort     topology.PortNumber `json:"out_port,omitempty"`
	OutTimeslot *circuit.Timeslot   `json:"out_timeslot,omitempty"`
}

type crossConnectTerms struct{ provision.Layout }

func (*crossConnectTerms) Place(*provision.Engine, *service) error { return nil }

// CreateCrossConnect claims and makes a single cross-connect.
func (o *Office) CreateCrossConnect(
	ctx context.Context, r intake.CrossConnectRequest, options desk.Options,
) (CrossConnect, error) {
	leg, err := intake.ResolveCrossConnect(o.network, r)
	if err != nil {
		return CrossConnect{}, err
	}
	plan := func() (*service, error) {
		if err := o.checkNoLinkAt(leg); err != nil {
			return nil, err
		}
		return o.engine.NewService(CrossConnectKind, r.Name, &crossConnectTerms{}, []circuit.Leg{leg})
	}
	r = intake.RequestFor(r.Name, o.network.Nodes[leg.Node].Name, leg.CrossConnect)
	return desk.Collect(o.desk, CrossConnectKind, o.Alone).Show(desk.Grant(ctx, o.desk, r, plan, options))
}

// checkNoLinkAt keeps a dropped circuit from taking a port that routes depend on.
func (o *Office) checkNoLinkAt(leg circuit.Leg) (err error) {
	if leg.In.Signal == leg.Out.Signal {
		return nil
	}
	node := &o.network.Nodes[leg.Node]
	port := packet.Port{Switch: node.Datapath, Number: leg.Out.Port}
	o.engine.Fabric.Look(func(view packet.View) {
		for _, link := range view.Links() {
			if link.A == port || link.B == port {
				err = intake.Refuse(problem.Conflict, "out_port: port %d of %s is the packet link between %s and %s, "+
					"whose frames would be lost", port.Number, node.Name,
					o.engine.NameOf(link.A.Switch), o.engine.NameOf(link.B.Switch))
			}
		}
	})
	return err
}

// CrossConnect returns a cross-connect, live or finished.
func (o *Office) CrossConnect(ctx context.Context, id string) (CrossConnect, error) {
	k, whole, leg := o.split(id)
	s, err := o.engine.Find(ctx, k, whole)
	o.engine.Lock()
	defer o.engine.Unlock()
	if _, unknown := errors.AsType[*problem.Problem](err); unknown || (err == nil && leg >= len(allLegs(s))) {
		err = CrossConnectKind.NotFound(id)
	}
	if err != nil {
		return CrossConnect{}, intake.AsRefusal(err)
	}
	return o.crossConnect(s, leg), nil
}

// CrossConnects lists the live cross-connects of one node or, if its name is empty, of all.
func (o *Office) CrossConnects(node string, paging desk.Paging) (desk.Page[CrossConnect], error) {
	if node != "" {
		index, err := intake.FindNode(o.network, "node", node)
		if err != nil {
			return desk.Page[CrossConnect]{}, err
		}
		node = o.network.Nodes[index].Name
	}
	k, lastService, lastLeg := o.split(paging.Cursor)
	last, err := desk.After(paging, func(string) (ledger.ServiceID, bool) { return k.Parse(lastService) })
	if err != nil {
		return desk.Page[CrossConnect]{}, err
	}
	o.engine.Lock()
	defer o.engine.Unlock()
	items := []CrossConnect{}
	for _, s := range o.engine.Live(func(s *service) bool { return s.Number >= last }) {
		for i, leg := range allLegs(s) {
			if index, known := o.network.NodeNamed(leg.Node); known && o.network.Nodes[index].IsForeign() {
				continue
			}
			if (s.Number > last || i > lastLeg) && (node == "" || leg.Node == node) && len(items) <= desk.SizeOf(paging) {
				items = append(items, o.crossConnect(s, i))
			}
		}
	}
	return desk.NewPage(items, paging, func(x CrossConnect) string { return x.ID }), nil
}

// ChangeCrossConnect renames a cross-connect that was asked for by itself, or turns it to another output.
// The old output stays claimed until the device has confirmed the new one.
func (o *Office) ChangeCrossConnect(
	ctx context.Context, id string, change CrossConnectChange, wait time.Duration,
) (CrossConnect, error) {
	if err := o.checkAlone(ctx, id); err != nil {
		return CrossConnect{}, err
	}
	if k, _, _ := o.split(id); k == sublet.Kind {
		return CrossConnect{}, intake.Refuse(problem.Conflict, "%s belongs to its slice's controller, and can only be "+
			"deleted here", id)
	}
	s, err := o.engine.Find(ctx, CrossConnectKind, id)
	if err == nil {
		err = o.desk.Change(ctx, s, change.Name, wait, func() (<-chan error, error) { return o.turn(s, change) })
	}
	return desk.Collect(o.desk, CrossConnectKind, o.Alone).Show(s, err)
}

func (o *Office) turn(s *service, change CrossConnectChange) (<-chan error, error) {
	if change.OutPort == 0 && change.OutTimeslot == nil {
		return nil, nil
	} else if !s.Wanted() {
		return nil, provision.ErrBusy
	}
	r := o.crossConnect(s, 0).CrossConnectRequest
	r.OutPort, r.OutTimeslot = cmp.Or(change.OutPort, r.OutPort), change.OutTimeslot
	leg, err := intake.ResolveCrossConnect(o.network, r)
	if err != nil || leg == s.Legs[0] {
		return nil, err
	}
	if err := o.checkNoLinkAt(leg); err != nil {
		return nil, err
	}
	return o.engine.Amend(s, provision.Change{Name: change.Name, Legs: []circuit.Leg{leg}})
}

// DeleteCrossConnect releases a cross-connect that was asked for by itself, or by a slice's controller.
func (o *Office) DeleteCrossConnect(ctx context.Context, id string, wait time.Duration) (CrossConnect, error) {
	if err := o.checkAlone(ctx, id); err != nil {
		return CrossConnect{}, err
	}
	k, _, _ := o.split(id)
	return desk.Collect(o.desk, k, o.Alone).Delete(ctx, id, wait)
}

func (o *Office) checkAlone(ctx context.Context, id string) error {
	k, whole, _ := o.split(id)
	switch found, err := o.CrossConnect(ctx, id); {
	case err != nil || isAlone(k):
		return err
	case found.VCG != "":
		return intake.Refuse(problem.Conflict, "%s is part of %s; change or delete that", id, found.VCG)
	default:
		return intake.Refuse(problem.Conflict, "%s is part of %s; delete that %s", id, whole, k.Noun)
	}
}

// split returns the kind and the id of the service that has a cross-connect, and the place of its leg. The second leg
// of lp-7 is called lp-7.2. What is not well formed is left for [CrossConnectKind] to refuse.
func (o *Office) split(id string) (k *provision.Kind, whole string, leg int) {
	whole, suffix, _ := strings.Cut(id, ".")
	k, _ = o.engine.Parse(whole)
	switch place, err := strconv.Atoi(suffix); {
	case isAlone(k):
		return k, id, 0
	case k == nil || err != nil || place < 1:
		return CrossConnectKind, id, 0
	default:
		return k, whole, place - 1
	}
}

// isAlone reports whether the services of a kind are each one cross-connect.
func isAlone(k *provision.Kind) bool { return k == CrossConnectKind || k == sublet.Kind }

func allLegs(s *service) []trail.Leg {
	return append(slices.Clip(s.Layout().Legs), s.Layout().Standby...)
}

// Alone is the view of a service that is one cross-connect. It needs the lock.
func (o *Office) Alone(s *provision.Service) CrossConnect { return o.crossConnect(s, 0) }

func (o *Office) crossConnect(s *service, i int) CrossConnect {
	leg, x := allLegs(s)[i], CrossConnect{Status: o.desk.Status(s), Slice: s.Layout().Within}
	x.Standby = i >= len(s.Layout().Legs)
	joins := leg.CrossConnect()
	if directed, is := s.Terms.(provision.Directed); is {
		forwards, backwards := directed.Directions()
		if x.OneWay = forwards != backwards; !forwards {
			joins = joins.Reverse()
		}
	}
	x.CrossConnectRequest = intake.RequestFor(s.Name, leg.Node, joins)
	if !isAlone(s.Kind) {
		x.ID += "." + strconv.Itoa(i+1)
	}
	if s.Kind == lightpaths.Kind {
		x.Lightpath = s.ID()
	} else if s.IsOfTimeslots() {
		x.VCG = s.Layout().PartOf
	}
	return x
}
