package bundles

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/packet"
)

// BundleChange holds the fields of a packet link or a VCG that are to change. Members without Bandwidth
// fixes the size.
type BundleChange struct {
	Name      *string           `json:"name,omitempty"`
	Members   *int              `json:"members,omitempty"`
	Bandwidth *intake.Bandwidth `json:"bandwidth,omitempty"`
	intake.RecoveryChange
}

func (o *Office) create(
	ctx context.Context, k *provision.Kind, r intake.PacketLinkRequest, options desk.Options,
) (*service, error) {
	wish, err := intake.ResolveBundle(o.network, k, r)
	if err != nil {
		return nil, err
	}
	type keyed struct {
		Kind    string
		Request intake.PacketLinkRequest
	}
	return desk.Grant(ctx, o.desk, keyed{k.Name, wish.Named}, func() (*service, error) {
		if err := o.suitClass(&wish.Named); err != nil {
			return nil, intake.Invalid("class", err)
		}
		return o.planBundle(wish)
	}, options)
}

// suitClass sees to it that a link which is kept for a class is one that the class would take.
func (o *Office) suitClass(r *intake.PacketLinkRequest) error {
	if r.Class == "" {
		return nil
	}
	class, err := o.classes.Named(r.Class)
	if class.Policy == packet.OpticalBypass {
		r.Circuit = cmp.Or(r.Circuit, intake.OverLightpaths)
	}
	if err == nil && !suits(class.Policy, r.Circuit) {
		err = fmt.Errorf("%s has the policy %q, so it would never take this link", class.Name, class.Policy)
	}
	return err
}

func (o *Office) change(
	ctx context.Context, k *provision.Kind, id string, change BundleChange, wait time.Duration,
) (*service, error) {
	s, err := o.engine.Find(ctx, k, id)
	if err != nil {
		return nil, err
	}
	if change.Bandwidth != nil && k != PacketLinkKind {
		return nil, intake.Invalid("bandwidth", errors.New("only a packet link follows its load"))
	}
	return s, o.desk.Change(ctx, s, change.Name, wait, func() (<-chan error, error) { return o.resize(s, change) })
}

// resize commits the new size and recovery together with the members that it lacks. The mender sees to the standbys.
func (o *Office) resize(s *service, to BundleChange) (<-chan error, error) {
	resizes := to.Members != nil || to.Bandwidth != nil
	if !resizes && to.RecoveryChange == (intake.RecoveryChange{}) {
		return nil, nil
	} else if !s.Wanted() {
		return nil, provision.ErrBusy
	}
	terms, present := *s.Terms.(*Terms), len(wantedMembers(s))
	r := &terms.Request
	to.Apply(&r.Recovery, &r.Priority, &r.RevertAfterS)
	switch _, err := intake.ResolvePolicy(&r.Recovery, r.Priority, r.RevertAfterS); {
	case err != nil:
		return nil, err
	case terms.OnDemand && r.Class != "" && to.RecoveryChange != (intake.RecoveryChange{}):
		return nil, intake.Refuse(problem.Conflict, "%s has the recovery of the class %s; change that", s.ID(), r.Class)
	case !resizes:
		return o.engine.Amend(s, provision.Change{Name: to.Name, Terms: &terms})
	}
	terms.Request.Members, terms.Request.Bandwidth = to.Members, to.Bandwidth
	if to.Members == nil {
		b, _, _ := intake.ResolveBandwidth(to.Bandwidth, present) // Its faults are found again below.
		terms.Request.Members = new(min(max(present, b.MinMembers), b.MaxMembers))
	}
	wish, err := intake.ResolveBundle(o.network, s.Kind, terms.Request)
	if err != nil {
		return nil, err
	}
	if err := wish.CheckResizable(o.network); err != nil {
		return nil, err
	}
	members, err := o.planMembers(wish, terms.Ports, s.Members, *wish.Named.Members-present)
	if err != nil {
		return nil, err
	}
	terms.Request = wish.Named
	change := provision.Change{Name: to.Name, Terms: &terms, Join: members}
	for staying := wantedMembers(s); len(staying) > *wish.Named.Members; {
		next := nextToGo(staying)
		change.Leave = append(change.Leave, next)
		staying = slices.DeleteFunc(staying, func(member *service) bool { return member == next })
	}
	outcome, err := o.engine.Amend(s, change)
	if asked := *wish.Named.Members; err == nil && asked != present {
		o.watches[s].history.Intend(fmt.Sprintf("a request changed its members from %d to %d", present, asked))
	}
	return outcome, err
}
