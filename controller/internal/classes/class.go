package classes

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"lightloom/controller/internal/intake"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/packet"
)

const (
	classesSetting = "traffic_classes"
	maxClasses     = 64
	maxClassName   = 63
	maxMatches     = 16
)

// TrafficClass is a kind of traffic, and the kind of path that it takes between metros.
type TrafficClass struct {
	Name string `json:"name"`
	// Match lists alternatives.
	Match  []packet.MatchSpec `json:"match"`
	Policy packet.Policy      `json:"policy"`
	// Rank decides among classes that match one frame: the highest wins. It is 16 by default.
	Rank int `json:"rank,omitempty"`
	// Bandwidth governs the circuits that are built for the class, and IdleS is how long one may carry
	// nothing before it is released: 60 by default.
	Bandwidth *intake.Bandwidth `json:"bandwidth,omitempty"`
	IdleS     *float64          `json:"idle_s,omitempty"`
	// Recovery, Priority and RevertAfterS are those of the circuits that are built for the class, as for a lightpath.
	// The default of Recovery follows from the policy.
	Recovery     string   `json:"recovery,omitempty"`
	Priority     int      `json:"priority,omitempty"`
	RevertAfterS *float64 `json:"revert_after_s,omitempty"`
	// Deleted is set in the answer to a delete, and in its event.
	Deleted bool `json:"deleted,omitempty"`
}

// TrafficClassChange holds the fields of a class that are to change.
type TrafficClassChange struct {
	Match     []packet.MatchSpec `json:"match,omitempty"`
	Policy    packet.Policy      `json:"policy,omitempty"`
	Rank      int                `json:"rank,omitempty"`
	Bandwidth *intake.Bandwidth  `json:"bandwidth,omitempty"`
	IdleS     *float64           `json:"idle_s,omitempty"`
	Recovery  string             `json:"recovery,omitempty"`
	Priority  *int               `json:"priority,omitempty"`
	// RevertAfterS is zero for never.
	RevertAfterS *float64 `json:"revert_after_s,omitempty"`
}

// shippedClasses are those of a new ledger.
func shippedClasses() []TrafficClass {
	sip, video, web := new(int64(5060)), new(int64(1234)), new(int64(80))
	return []TrafficClass{
		{
			Name: "voice", Match: []packet.MatchSpec{{UDPDst: sip}, {TCPDst: sip}}, Policy: packet.LowestLatency, Rank: 12,
			Priority: 6, RevertAfterS: new(60.0),
		},
		{Name: "video", Match: []packet.MatchSpec{{UDPDst: video}}, Policy: packet.OpticalBypass, Rank: 8, Priority: 4},
		{Name: "web", Match: []packet.MatchSpec{{TCPDst: web}}, Policy: packet.OverPackets, Rank: 4},
	}
}

var className = regexp.MustCompile(`^[\pL\pN][\pL\pN._-]*$`)

// Check says what is wrong with the class by itself. Its error begins with the name of the field at fault.
func (t *TrafficClass) Check() error {
	_, err := new(*t).resolve()
	return err
}

// Check says why the classes cannot be in force together.
func Check(classes []TrafficClass) error {
	_, err := resolveClasses(slices.Clone(classes))
	return err
}

// resolve fills in the class's defaults.
func (t *TrafficClass) resolve() (packet.Class, error) {
	t.Rank = cmp.Or(t.Rank, packet.MaxRank/2)
	class := packet.Class{Name: t.Name, Rank: t.Rank, Policy: t.Policy}
	policies := []packet.Policy{packet.OverPackets, packet.LowestLatency, packet.OpticalBypass}
	switch {
	case utf8.RuneCountInString(t.Name) > maxClassName || !className.MatchString(t.Name):
		return class, intake.Invalid("name", fmt.Errorf("%s is not up to %d letters, digits, dots and dashes",
			suggest.Quote(t.Name), maxClassName))
	case !slices.Contains(policies, t.Policy):
		return class, intake.Invalid("policy", fmt.Errorf("%s is none of %q", suggest.Quote(string(t.Policy)), policies))
	case t.Rank < 1 || t.Rank > packet.MaxRank:
		return class, intake.Invalid("rank", fmt.Errorf("%d is not from 1 to %d", t.Rank, packet.MaxRank))
	case len(t.Match) == 0 || len(t.Match) > maxMatches:
		err := fmt.Errorf(`it takes from 1 to %d matches, such as [{"udp_dst": 53}]`, maxMatches)
		return class, intake.Invalid("match", err)
	case t.Deleted:
		return class, intake.Invalid("deleted", errors.New("it is only in answers"))
	}
	for i, spec := range t.Match {
		match, err := spec.Match()
		if spec.InPort != nil || spec.EthDst != "" {
			err = errors.New("in_port, eth_dst: a class holds on every port and towards every host")
		}
		if err != nil {
			return class, intake.Refuse(problem.Invalid, "match[%d].%v", i, err)
		}
		if !slices.Contains(class.Matches, match) {
			class.Matches = append(class.Matches, match)
		}
	}
	_, _, err := intake.ResolveBandwidth(cmp.Or(t.Bandwidth, &intake.Bandwidth{}), 1)
	_, idleErr := intake.ResolveDuration("idle_s", t.IdleS, time.Second)
	return class, cmp.Or(err, idleErr, t.resolveRecovery())
}

// resolveClasses puts the classes in order of name, and sees to it that no frame could belong to two.
func resolveClasses(classes []TrafficClass) (resolved []packet.Class, err error) {
	if len(classes) > maxClasses {
		return nil, intake.Refuse(problem.Conflict, "there can be %d traffic classes", maxClasses)
	}
	slices.SortFunc(classes, func(a, b TrafficClass) int { return strings.Compare(a.Name, b.Name) })
	for i := range classes {
		class, err := classes[i].resolve()
		if err != nil {
			return nil, err
		}
		for _, other := range resolved {
			if other.Rank == class.Rank && other.Overlaps(&class) {
				return nil, intake.Refuse(problem.Conflict, "rank: some frames match both %s and %s, which have the rank %d; "+
					"give one of them a higher rank", other.Name, class.Name, class.Rank)
			}
		}
		resolved = append(resolved, class)
	}
	return resolved, nil
}

// usualRecovery has each policy's default. Traffic that has no circuit of its own is rerouted by the packet layer.
var usualRecovery = map[packet.Policy]string{
	packet.OverPackets: intake.NoRecovery, packet.LowestLatency: intake.Restore, packet.OpticalBypass: intake.Protect,
}

func (t *TrafficClass) resolveRecovery() error {
	t.Recovery = cmp.Or(t.Recovery, usualRecovery[t.Policy])
	_, err := intake.ResolvePolicy(&t.Recovery, t.Priority, t.RevertAfterS)
	if err == nil && t.Policy == packet.OverPackets && t.Recovery != intake.NoRecovery {
		return intake.Invalid("recovery", fmt.Errorf("with the policy %q, a class has no circuit to %s, and is "+
			"rerouted over the packet topology", t.Policy, t.Recovery))
	}
	return err
}

// changeRecovery comes before the change of policy. A recovery that was the old policy's default becomes the new one's.
func (t *TrafficClass) changeRecovery(to TrafficClassChange) {
	if t.Recovery == usualRecovery[t.Policy] || to.Policy == packet.OverPackets {
		t.Recovery = usualRecovery[cmp.Or(to.Policy, t.Policy)]
	}
	t.Recovery = cmp.Or(to.Recovery, t.Recovery)
	rest := intake.RecoveryChange{Priority: to.Priority, RevertAfterS: to.RevertAfterS}
	rest.Apply(&t.Recovery, &t.Priority, &t.RevertAfterS)
}

// Impart sets the fields of a request to the class's, and reports whether they were others.
func (t *TrafficClass) Impart(recovery *string, priority *int, revertAfterS **float64) (changed bool) {
	was := intake.PolicyOf(*recovery, *priority, *revertAfterS)
	*recovery, *priority, *revertAfterS = t.Recovery, t.Priority, t.RevertAfterS
	return intake.PolicyOf(*recovery, *priority, *revertAfterS) != was
}
