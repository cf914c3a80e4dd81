package ofrelay

import (
	"errors"
	"fmt"

	"lightloom/openflow"
)

// Ports are those of a real switch. They are nil until it has listed them.
type Ports map[openflow.PortNumber]openflow.Port

func portsOf(list []openflow.Port) Ports {
	ports := Ports{}
	for _, port := range list {
		ports[port.Number] = port
	}
	return ports
}

// Follow takes the news of one. It reports false if the ports have yet to be listed.
func (p Ports) Follow(news *openflow.PortStatus) bool {
	if p == nil {
		return false
	} else if p[news.Port.Number] = news.Port; news.Reason == openflow.PortDeleted {
		delete(p, news.Port.Number)
	}
	return true
}

// Survey is what a switch holds when it is read.
type Survey struct {
	// Features has no ports.
	Features openflow.FeaturesReply
	Groups   []openflow.GroupDescription
	Meters   []openflow.MeterConfig
	// Flows is empty if the switch cannot list them.
	Flows []openflow.FlowStats
}

// Survey reads the switch, with the flows that a question selects. The ports are put in their place as soon as they are
// listed, so that no later news of one is lost. If the switch will not be read, the connection is ended, and then is
// given nil.
func (s *Switch) Survey(ports *Ports, flows *openflow.FlowStatsRequest, then func(*Survey)) {
	var found Survey
	fail := func(err error) {
		s.conn.Abort(err)
		then(nil)
	}
	readFlows := func(list []openflow.Port) {
		if *ports = portsOf(list); found.Features.Capabilities&openflow.CapabilityFlowStats == 0 {
			then(&found)
			return
		}
		need(s.Own, flows, fail, func(reply *openflow.FlowStatsReply) {
			found.Flows = reply.Flows
			then(&found)
		})
	}
	need(s.Own, &openflow.FeaturesRequest{}, fail, func(features *openflow.FeaturesReply) {
		if found.Features, found.Features.Ports = *features, nil; s.conn.Version() == openflow.Version10 {
			readFlows(features.Ports)
			return
		}
		// A switch may have neither groups nor meters.
		Try(s.Own, &openflow.GroupDescriptionRequest{}, func(r *openflow.GroupDescriptionReply) { found.Groups = r.Groups })
		Try(s.Own, &openflow.MeterConfigRequest{ID: openflow.AllMeters},
			func(r *openflow.MeterConfigReply) { found.Meters = r.Meters })
		need(s.Own, &openflow.PortDescriptionRequest{}, fail, func(r *openflow.PortDescriptionReply) { readFlows(r.Ports) })
	})
}

// need asks until there is an answer or a refusal.
func need[Reply openflow.Message](l *Lane, question openflow.Message, fail func(error), take func(Reply)) {
	Ask(l, question, func(reply Reply, err error) {
		switch {
		case errors.Is(err, ErrUnanswered):
			need(l, question, fail, take)
		case err != nil:
			fail(fmt.Errorf("reading the switch with a %T: %w", question, err))
		default:
			take(reply)
		}
	})
}
