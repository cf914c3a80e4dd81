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
	stored, before, err := c.storedNetwork(ctx)
	if err != nil {
		return err
	}
	if c.network = cmp.Or(config.Network, before, config.DefaultNetwork); c.network == nil {
		return errors.New("the ledger is new, and no network was given")
	}
	c.planner, c.occupancy = circuit.NewPlanner(c.network, circuit.DefaultK), circuit.NewOccupancy(c.network)
	for i := range c.network.Nodes {
		c.nodes = append(c.nodes, newNode(c, topology.NodeIndex(i)))
		c.absent[topology.NodeIndex(i)] = time.Now()
	}
	if err := c.resumeServices(ctx, cmp.Or(before, c.network)); err != nil {
		return err
	}
	if err := c.storeNetwork(stored); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, s := range c.live(func(s *service) bool { return len(s.legs) == 0 }) {
		c.advance(s) // All its nodes have been taken out, so no device will ever move it on.
	}
	return nil
}

// storedNetwork returns nothing from a new ledger.
func (c *Controller) storedNetwork(ctx context.Context) ([]byte, *topology.Network, error) {
	description, err := c.ledger.Network(ctx)
	if errors.Is(err, ledger.ErrNotFound) {
		return nil, nil, nil
	} else if err != nil {
		return nil, nil, err
	}
	file, err := topofile.Parse("the network in the ledger", description)
	if err != nil {
		return nil, nil, err
	}
	return description, file.Network, nil
}

func (c *Controller) resumeServices(ctx context.Context, before *topology.Network) error {
	records, err := c.ledger.Live(ctx)
	if err != nil {
		return err
	}
	var misfits []string
	change := newEdit(before, c.network)
	for _, record := range records {
		s, err := decodeService(record)
		if err != nil {
			return err
		}
		if err := change.place(s); err != nil {
			misfits = append(misfits, fmt.Sprintf("%s: %v", s.id(), err))
			continue
		}
		c.services[s.ID] = s
		c.occupancy.Take(s.legs...)
		for _, leg := range s.legs {
			c.nodes[leg.Node].loop.Recall(s.cookie(), s.rules(leg.Node))
		}
	}
	if len(misfits) > 0 {
		const most = 10
		return fmt.Errorf("the network %q does not fit %d of the services in the ledger. Correct it, or start without "+
			"it and delete them, or use another data directory:\n  %s",
			c.network.Name, len(misfits), strings.Join(misfits[:min(most, len(misfits))], "\n  "))
	}
	c.lastID, err = c.ledger.LastID(ctx)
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
