package draft

import (
	"regexp"
	"strconv"

	"lightloom/internal/sheet"
	"lightloom/internal/text"
	"lightloom/topology"
	"lightloom/topology/internal/term"
)

var safeID = regexp.MustCompile(`^\w[\w.~:-]*$`)

// IsSafeID reports whether a link's id needs no quoting in a URL or a shell.
func IsSafeID(id string) bool { return len(id) <= topology.MaxNameLength && safeID.MatchString(id) }

// DropUnsafeIDs leaves links whose ids would need quoting to get the default id.
func (d *Draft) DropUnsafeIDs() {
	d.dropIDs("that would need quoting in a URL", func(id string) bool { return !IsSafeID(id) })
}

func (d *Draft) dropSharedIDs() {
	if !d.LooseIDs {
		return
	}
	bearers := map[string]int{}
	for _, link := range d.Links {
		bearers[link.ID]++
	}
	d.dropIDs("that several links share", func(id string) bool { return bearers[id] > 1 })
}

func (d *Draft) dropIDs(why string, isUnfit func(id string) bool) {
	var unfit Tally
	for i := range d.Links {
		if link := &d.Links[i]; link.ID != "" && isUnfit(link.ID) {
			unfit.Add(link.ID)
			link.ID = ""
		}
	}
	if unfit.Count > 0 {
		d.Warnf("replaced %s %s", unfit.Of("link id"), why)
	}
}

// RiskGroups reads a list in one cell. It stops just past the limit, for which [Draft.Finish] refuses.
func (d *Draft) RiskGroups(cell string) []string {
	var groups []string
	for name := range term.SplitList(cell) {
		if d.risksRead > maxRisks {
			break
		}
		d.risksRead++
		groups = append(groups, Tidy(name))
	}
	return groups
}

// Port reads a port's number. One such as "Gi0/1" gives zero, which asks for a default, and a warning.
func (d *Draft) Port(cell string) topology.PortNumber {
	if sheet.IsBlank(cell) {
		return 0
	}
	number, err := strconv.ParseUint(text.WholeNumber(cell), 10, 32)
	if err != nil || number == 0 {
		d.oddPorts.Add(cell)
		return 0
	}
	return topology.PortNumber(number)
}

func (d *Draft) warnOfOddPorts() {
	if d.oddPorts.Count > 0 {
		d.Warnf("renumbered %s: a port is a whole number from 1", d.oddPorts.Of("port"))
	}
}
