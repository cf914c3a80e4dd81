package tablevisor

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"lightloom/openflow"
	"lightloom/topology"
)

// Config describes a pipeline. The JSON names are the keys of its file.
type Config struct {
	// DatapathID is the one that the controller sees.
	DatapathID DatapathID `json:"datapath_id"`
	// Carrier is by default [Tag].
	Carrier      Carrier `json:"carrier"`
	MetadataBits int     `json:"metadata_bits"`
	// WrittenOutputs lets an output in the set of actions go from table to table, at a cost in entries.
	WrittenOutputs bool `json:"written_outputs"`
	// Switches are in the order in which packets meet them.
	Switches []Switch `json:"switches"`
	// Cables join each switch to the next. Any other is a bypass.
	Cables []Cable `json:"cables"`
	Ports  []Port  `json:"ports"`
}

// Switch is a member of a pipeline.
type Switch struct {
	Name       string     `json:"name"`
	DatapathID DatapathID `json:"datapath_id"`
	// Table is the one of the pipeline that it holds, or a part of, and OwnTable where it does.
	Table    openflow.TableID `json:"table"`
	OwnTable openflow.TableID `json:"own_table"`
	// Priorities are needed where several switches hold one table.
	Priorities *Priorities `json:"priorities"`
	// Entries, Match, Set and Actions narrow what its table features say. Zero and nil do not.
	Entries uint32   `json:"entries"`
	Match   []string `json:"match"`
	Set     []string `json:"set"`
	Actions []string `json:"actions"`
}

// Cable joins two switches.
type Cable struct {
	A Socket `json:"a"`
	B Socket `json:"b"`
}

// Port is an outer one, which the controller sees.
type Port struct {
	Number openflow.PortNumber `json:"number"`
	At     Socket              `json:"at"`
}

// DatapathID is written in hexadecimal, as switches show it.
type DatapathID uint64

func (id DatapathID) String() string { return topology.DatapathID(id).String() }

// UnmarshalText takes it with or without 0x, colons and leading zeros.
func (id *DatapathID) UnmarshalText(text []byte) error {
	number, err := topology.ParseDatapathID(string(text))
	if err != nil {
		return fmt.Errorf("%q is no hexadecimal number, such as 0x2a", text)
	}
	*id = DatapathID(number)
	return nil
}

// Socket is a port of a switch, written SWITCH:PORT.
type Socket struct {
	Switch string
	Port   openflow.PortNumber
}

func (s Socket) String() string { return fmt.Sprintf("%s:%d", s.Switch, s.Port) }

// UnmarshalText undoes [Socket.String].
func (s *Socket) UnmarshalText(text []byte) error {
	name, digits, _ := strings.Cut(string(text), ":")
	number, err := strconv.ParseUint(strings.TrimSpace(digits), 10, 32)
	if err != nil {
		return fmt.Errorf("%q is not SWITCH:PORT", text)
	}
	*s = Socket{strings.TrimSpace(name), openflow.PortNumber(number)}
	return nil
}

// Priorities is a run of them, written LOW-HIGH, or one alone.
type Priorities struct{ Low, High openflow.Priority }

var allPriorities = Priorities{0, math.MaxUint16}

func (p Priorities) String() string {
	if p.Low == p.High {
		return fmt.Sprint(p.Low)
	}
	return fmt.Sprintf("%d-%d", p.Low, p.High)
}

// UnmarshalText undoes [Priorities.String].
func (p *Priorities) UnmarshalText(text []byte) error {
	from, to, isRun := strings.Cut(string(text), "-")
	if !isRun {
		to = from
	}
	low, lowErr := strconv.ParseUint(strings.TrimSpace(from), 10, 16)
	high, highErr := strconv.ParseUint(strings.TrimSpace(to), 10, 16)
	if lowErr != nil || highErr != nil || low > high {
		return fmt.Errorf("%q is neither a priority from 0 to 65535, nor LOW-HIGH", text)
	}
	*p = Priorities{openflow.Priority(low), openflow.Priority(high)}
	return nil
}

// Mistake is one in a [Config].
type Mistake struct {
	// Field is a path such as switches[1].table.
	Field, Detail string
}

func (m *Mistake) Error() string { return m.Field + ": " + m.Detail }

func mistake(field, format string, args ...any) error {
	return &Mistake{field, fmt.Sprintf(format, args...)}
}

func item(list string, index int, key string) string {
	return fmt.Sprintf("%s[%d].%s", list, index, key)
}
