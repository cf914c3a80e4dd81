package controller

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/ledger"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// resume picks up where the ledger left off. It only says what is wanted: the devices are compared
// with that as they connect, like at any other time.
func (c *Controller) resume(ctx context.Context, config Config) error {
	stored, err := c.ledger.Network(ctx)
	if err != nil && !errors.Is(err, ledger.ErrNotFound) {
		return err
	}
	c.network = config.Network
	if c.network == nil && stored != nil {
		file, err := topofile.Parse("the network in the ledger", stored)
		if err != nil {
			return err
		}
		c.network = file.Network
	}
	if c.network = cmp.Or(c.network, config.DefaultNetwork); c.network == nil {
		return errors.New("the ledger is new, and no network was given")
	}
	c.planner, c.occupancy = circuit.NewPlanner(c.network, circuit.DefaultK), circuit.NewOccupancy(c.network)
	for i := range c.network.Nodes {
		c.nodes = append(c.nodes, newNode(c, topology.NodeIndex(i)))
		c.absent[topology.NodeIndex(i)] = time.Now()
	}
	if err := c.resumeServices(ctx); err != nil {
		return err
	}
	return c.storeNetwork(stored)
}

func (c *Controller) resumeServices(ctx context.Context) error {
	records, err := c.ledger.Live(ctx)
	if err != nil {
		return err
	}
	var misfits []string
	for _, record := range records {
		s, err := decodeService(record)
		if err != nil {
			return err
		}
		if err := s.place(c.network); err != nil {
			misfits = append(misfits, fmt.Sprintf("%s: %v", s.id(), err))
			continue
		}
		c.services[s.ID] = s
		c.occupancy.Take(s.legs...)
		for _, leg := range s.legs {
			c.nodes[leg.Node].loop.Recall(s.cookie(), s.rules(leg))
		}
	}
	if len(misfits) > 0 {
		const most = 10
		return fmt.Errorf("the network %q does not fit %d of the services in the ledger. Start without it and delete "+
			"them, or use another data directory:\n  %s",
			c.network.Name, len(misfits), strings.Join(misfits[:min(most, len(misfits))], "\n  "))
	}
	c.lastID, err = c.ledger.LastID(ctx)
	return err
}

// place finds a stored service's legs in the network, whose description may have been edited since.
func (s *service) place(network *topology.Network) error {
	for _, stored := range s.terms.Legs {
		node, err := network.FindNode(stored.Node)
		if err != nil || network.Nodes[node].Name != stored.Node {
			return fmt.Errorf("there is no node %q", stored.Node)
		}
		leg := circuit.NewLeg(node, stored.In, stored.Out, stored.slot())
		if err := leg.Check(network); err != nil {
			return err
		}
		s.legs = append(s.legs, leg)
	}
	if s.terms.Route == nil {
		return nil
	}
	route, err := circuit.RouteOf(network, s.legs)
	if err == nil {
		s.terms.Route = newRoute(network, route)
	}
	return err
}

func (c *Controller) storeNetwork(stored []byte) error {
	description, _, err := topofile.Encode(c.network, "yaml")
	if err != nil || bytes.Equal(description, stored) {
		return err
	}
	c.mu.Lock()
	outcome := c.write(ledger.Describe{Network: description}, func(error) {})
	c.mu.Unlock()
	return <-outcome
}
