package tablevisor

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"lightloom/internal/suggest"
	"lightloom/openflow"
)

// The limits of a pipeline.
const maxSwitches, maxPorts = 32, 255

// lastPort is the highest number of a physical port (OpenFlow 1.3, 7.2.1).
const lastPort openflow.PortNumber = 0xffffff00

// Chain is a configuration that has been checked. It does not change.
type Chain struct {
	id      DatapathID
	carrier carrier
	stages  []*stage
	// tables has the stages of each.
	tables [][]*stage
	ports  []outerPort
	cables []Cable
}

// stage is a switch in its place.
type stage struct {
	Switch
	index      int
	priorities Priorities
	allowed    abilities
	// towards has the port of the cable to each stage, or zero.
	towards []openflow.PortNumber
}

type outerPort struct {
	Port
	home *stage
}

// Check returns the chain of a configuration, or its first [*Mistake].
func Check(config Config) (*Chain, error) {
	c := &Chain{id: config.DatapathID, cables: slices.Clone(config.Cables)}
	switch {
	case c.id == 0:
		return nil, mistake("datapath_id", "the pipeline needs one, above zero")
	case len(config.Switches) < 2 || len(config.Switches) > maxSwitches:
		return nil, mistake("switches", "a pipeline has from 2 to %d, not %d", maxSwitches, len(config.Switches))
	case len(config.Ports) < 1 || len(config.Ports) > maxPorts:
		return nil, mistake("ports", "a pipeline has from 1 to %d, not %d", maxPorts, len(config.Ports))
	}
	for _, s := range config.Switches {
		if err := c.addStage(s, len(config.Switches)); err != nil {
			return nil, err
		}
	}
	taken := map[Socket]string{}
	if err := c.sharePriorities(); err != nil {
		return nil, err
	} else if err := c.addCables(taken); err != nil {
		return nil, err
	} else if err := c.addPorts(config.Ports, taken); err != nil {
		return nil, err
	}
	var err error
	c.carrier, err = newCarrier(&config)
	if err != nil {
		return nil, err
	}
	for i, s := range c.stages {
		if wiring := len(c.wiring(s, nil)); int64(wiring) >= int64(s.allowed.entries) {
			return nil, mistake(item("switches", i, "entries"), "the wiring of %s alone takes %d", s.Name, wiring)
		}
	}
	return c, nil
}

func (c *Chain) addStage(s Switch, count int) (err error) {
	i := len(c.stages)
	field := func(key string) string { return item("switches", i, key) }
	switch {
	case s.Name == "" || strings.ContainsFunc(s.Name, func(r rune) bool { return r == ':' || r <= ' ' }):
		return mistake(field("name"), "a switch needs one, without spaces and colons")
	case c.stageNamed(s.Name) != nil:
		return mistake(field("name"), "another switch is called %s too", s.Name)
	case s.DatapathID == 0:
		return mistake(field("datapath_id"), "%s needs one, above zero", s.Name)
	case c.stageOf(s.DatapathID) != nil:
		return mistake(field("datapath_id"), "%s has %v too", c.stageOf(s.DatapathID).Name, s.DatapathID)
	case s.OwnTable == openflow.AllTables:
		return mistake(field("own_table"), "the highest is 254")
	case int(s.Table) == len(c.tables):
		c.tables = append(c.tables, nil)
	case int(s.Table) != len(c.tables)-1:
		return mistake(field("table"), "%s has table %d, but tables count from 0 in the order of the switches, so the "+
			"next is %d", s.Name, s.Table, len(c.tables))
	}
	st := &stage{Switch: s, index: i, priorities: allPriorities, towards: make([]openflow.PortNumber, count)}
	c.stages, c.tables[s.Table] = append(c.stages, st), append(c.tables[s.Table], st)
	st.allowed, err = abilitiesOf(&s, field)
	return err
}

func (c *Chain) stageNamed(name string) *stage {
	return find(c.stages, func(s *stage) bool { return s.Name == name })
}

func (c *Chain) stageOf(id DatapathID) *stage {
	return find(c.stages, func(s *stage) bool { return s.DatapathID == id })
}

func find[T any](all []*T, is func(*T) bool) *T {
	if i := slices.IndexFunc(all, is); i >= 0 {
		return all[i]
	}
	return nil
}

// sharePriorities gives those above all ranges to a table's first switch, and any other that is in none to the last one
// above it.
func (c *Chain) sharePriorities() error {
	for _, stages := range c.tables {
		for i, s := range stages {
			field := item("switches", s.index, "priorities")
			switch {
			case len(stages) == 1 && s.Priorities != nil:
				return mistake(field, "%s has table %d alone, and so all its priorities", s.Name, s.Table)
			case len(stages) == 1:
				continue
			case s.Priorities == nil:
				return mistake(field, "%s needs them, since it shares table %d", s.Name, s.Table)
			case i == 0:
				s.priorities.Low = s.Priorities.Low
				continue
			}
			above := stages[i-1]
			if s.Priorities.High > above.Priorities.Low {
				return mistake(field, "%v of %s overlaps or is above %v of %s; the ranges of a table go downwards, and "+
					"neighbours may share only one priority", s.Priorities, s.Name, above.Priorities, above.Name)
			}
			s.priorities = *s.Priorities
			if s.priorities.High < above.priorities.Low {
				above.priorities.Low = s.priorities.High + 1
			}
		}
		stages[len(stages)-1].priorities.Low = 0
	}
	return nil
}

func (c *Chain) plug(field string, at Socket, taken map[Socket]string) (*stage, error) {
	s := c.stageNamed(at.Switch)
	switch {
	case s == nil:
		return nil, mistake(field, "there is no switch %s", suggest.Quote(at.Switch))
	case at.Port == 0 || at.Port > lastPort:
		return nil, mistake(field, "%d is no number of a physical port", at.Port)
	case taken[at] != "":
		return nil, mistake(field, "%v is in %s too", at, taken[at])
	}
	taken[at] = field
	return s, nil
}

func (c *Chain) addCables(taken map[Socket]string) error {
	for i, cable := range c.cables {
		a, err := c.plug(item("cables", i, "a"), cable.A, taken)
		if err != nil {
			return err
		}
		b, err := c.plug(item("cables", i, "b"), cable.B, taken)
		switch {
		case err != nil:
			return err
		case a == b:
			return mistake(item("cables", i, "b"), "a cable joins two different switches")
		case a.towards[b.index] != 0:
			return mistake(item("cables", i, "b"), "another cable joins %s and %s", a.Name, b.Name)
		}
		a.towards[b.index], b.towards[a.index] = cable.A.Port, cable.B.Port
	}
	for i, s := range c.stages[1:] {
		if s.towards[i] == 0 {
			return mistake("cables", "none joins %s to the next switch, %s", c.stages[i].Name, s.Name)
		}
	}
	return nil
}

func (c *Chain) addPorts(ports []Port, taken map[Socket]string) error {
	for i, port := range ports {
		home, err := c.plug(item("ports", i, "at"), port.At, taken)
		port.Number = cmp.Or(port.Number, openflow.PortNumber(i+1))
		switch {
		case err != nil:
			return err
		case port.Number > lastPort:
			return mistake(item("ports", i, "number"), "%d is no number of a physical port", port.Number)
		case c.indexOf(port.Number) >= 0:
			return mistake(item("ports", i, "number"), "another port has the number %d too", port.Number)
		}
		c.ports = append(c.ports, outerPort{port, home})
	}
	return nil
}

// indexOf returns that of an outer port, or -1.
func (c *Chain) indexOf(number openflow.PortNumber) int {
	return slices.IndexFunc(c.ports, func(p outerPort) bool { return p.Number == number })
}

// ingressOf returns the index of an outer port, the one after the last for the controller, or -1.
func (c *Chain) ingressOf(number openflow.PortNumber) int {
	if number == openflow.PortController {
		return len(c.ports)
	}
	return c.indexOf(number)
}

// next returns the port by which a packet gets closest to another stage without passing it.
func (s *stage) next(to *stage) openflow.PortNumber {
	i := to.index
	for s.towards[i] == 0 {
		i += cmp.Compare(s.index, to.index)
	}
	return s.towards[i]
}

// String describes the pipeline for people.
func (c *Chain) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "Switch %v has %d tables on %d switches, and %d ports.\n%s\n\n", c.id, len(c.tables), len(c.stages),
		len(c.ports), c.carrier.describe())
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "TABLE\tPRIORITIES\tSWITCH\tDATAPATH\tOWN TABLE\tWIRING\tPORTS\tLIMITED TO")
	for _, s := range c.stages {
		var ports []string
		for _, port := range c.ports {
			if port.home == s {
				ports = append(ports, fmt.Sprintf("%d=%v", port.Number, port.At))
			}
		}
		fmt.Fprintf(table, "%d\t%v\t%s\t%v\t%d\t%d\t%s\t%s\n", s.Table, s.priorities, s.Name, s.DatapathID, s.OwnTable,
			len(c.wiring(s, nil)), cmp.Or(strings.Join(ports, " "), "-"), s.limits())
	}
	fmt.Fprintln(table, "\nCABLE\tTO\tFOR")
	for _, cable := range c.cables {
		use := "the chain"
		if apart := c.stageNamed(cable.A.Switch).index - c.stageNamed(cable.B.Switch).index; apart*apart > 1 {
			use = "a bypass"
		}
		fmt.Fprintf(table, "%v\t%v\t%s\n", cable.A, cable.B, use)
	}
	_ = table.Flush() // A builder takes all.
	return b.String()
}
