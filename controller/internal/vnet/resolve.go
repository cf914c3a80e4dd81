package vnet

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"lightloom/controller/internal/intake"
	"lightloom/internal/packetvisor/fit"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/opticalvisor"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// The limits of one network.
const (
	maxSwitches, maxLinks, maxPolicies = 256, 1024, 64
	maxSites                           = 64
	maxCertificates                    = 16 << 10
	defaultTables, maxTables           = 4, 64
	defaultMTU, minMTU, maxMTU         = 1500, 576, 9000
	maxMbps                            = 4_000_000 // A meter counts kbit/s in 32 bits.
)

// draft is a network on its way from a request to its terms.
type draft struct {
	Terms
	physical *topology.Network
	// was has the terms that are being changed, and is empty in a new network.
	was *Terms
}

// resolve checks all that can be without a look at the switches, and fills in the defaults but for those of the links.
func resolve(physical *topology.Network, r Request, was *Terms) (*draft, error) {
	r.Encapsulation, r.MTU, r.Tables =
		cmp.Or(r.Encapsulation, virtual.VLAN), cmp.Or(r.MTU, defaultMTU), cmp.Or(r.Tables, defaultTables)
	r.Switches, r.Links = slices.Clone(r.Switches), slices.Clone(r.Links)
	d := &draft{Terms: Terms{Request: r, Tag: was.Tag}, physical: physical, was: was}
	err := cmp.Or(intake.CheckName(r.Name), checkController(&r), checkNumbers(&r))
	for i := 0; i < len(r.Switches) && err == nil; i++ {
		err = intake.Invalid(fmt.Sprintf("switches[%d]", i), d.resolveSwitch(&r.Switches[i]))
	}
	for i := 0; i < len(r.Links) && err == nil; i++ {
		err = intake.Invalid(fmt.Sprintf("links[%d]", i), d.resolveLink(&r.Links[i]))
	}
	for i := 0; i < len(r.Policies) && err == nil; i++ {
		err = intake.Invalid(fmt.Sprintf("policies[%d]", i), d.checkPolicy(&r.Policies[i]))
	}
	return d, err
}

func checkController(r *Request) error {
	if err := (opticalvisor.Settings{Controller: r.Controller, RequestsPerS: r.RequestsPerS}).Check(); err != nil {
		return intake.Refuse(problem.Invalid, "%v", err)
	}
	host, _, _ := net.SplitHostPort(r.Controller)
	ip, _ := netip.ParseAddr(host)
	switch {
	case len(r.ControllerCertificate) > maxCertificates:
		return intake.Invalid("controller_certificate", fmt.Errorf("it is longer than %d bytes", maxCertificates))
	case r.ControllerCertificate != "" && r.PlainTCP:
		return intake.Invalid("plain_tcp", errors.New("a controller with a certificate is dialled by TLS"))
	case r.ControllerCertificate != "":
		_, err := virtual.ParseCertificates(r.ControllerCertificate)
		return intake.Invalid("controller_certificate", err)
	case r.Controller != "" && !r.PlainTCP && !ip.IsLoopback() && host != "localhost":
		return intake.Invalid("controller_certificate", fmt.Errorf("%s is not on loopback, so it must prove who it is; "+
			`give its certificate or its authority's, or else "plain_tcp": true`, r.Controller))
	}
	return nil
}

func checkNumbers(r *Request) error {
	within := func(field string, value, low, high float64) error {
		if value >= low && value <= high {
			return nil
		}
		return intake.Invalid(field, fmt.Errorf("%.10g is not from %.10g to %.10g", value, low, high))
	}
	count := func(field string, has, least, most int) error {
		if has >= least && has <= most {
			return nil
		}
		return intake.Invalid(field, fmt.Errorf("it has %d entries, and may have from %d to %d", has, least, most))
	}
	if r.Encapsulation != virtual.VLAN && r.Encapsulation != virtual.Pseudowire {
		return intake.Invalid("encapsulation", fmt.Errorf("%s is neither %q nor %q", suggest.Quote(string(r.Encapsulation)),
			virtual.VLAN, virtual.Pseudowire))
	} else if r.Queue != nil && *r.Queue == math.MaxUint32 {
		return intake.Invalid("queue", fmt.Errorf("in OpenFlow, %d stands for all queues", *r.Queue))
	}
	return cmp.Or(
		within("mtu", float64(r.MTU), minMTU, maxMTU), within("tables", float64(r.Tables), 1, maxTables),
		within("max_rules", float64(r.MaxRules), 0, virtual.MaxRules), within("max_mbps", r.MaxMbps, 0, maxMbps),
		count("switches", len(r.Switches), 1, maxSwitches), count("links", len(r.Links), 0, maxLinks),
		count("policies", len(r.Policies), 0, maxPolicies))
}

func (d *draft) nameOf(id topology.DatapathID) string { return intake.SwitchName(d.physical, id) }

func (d *draft) switchNamed(name string) int { return switchNamed(d.Switches, name) }

func switchNamed(switches []virtual.Switch, name string) int {
	return slices.IndexFunc(switches, func(v virtual.Switch) bool { return v.Name == name })
}

// switchOn returns the index of the virtual switch that has a site, or -1.
func (d *draft) switchOn(id topology.DatapathID) int {
	return slices.IndexFunc(d.Switches, func(v virtual.Switch) bool { return siteAt(&v, id) != nil })
}

func siteAt(v *virtual.Switch, id topology.DatapathID) *virtual.Site {
	if i := slices.IndexFunc(v.Sites, func(s virtual.Site) bool { return s.Switch == id }); i >= 0 {
		return &v.Sites[i]
	}
	return nil
}

func (d *draft) resolveSwitch(named *Switch) error {
	v := virtual.Switch{Name: named.Name}
	switch err := intake.CheckName(named.Name); {
	case err != nil:
		return err
	case named.Name == "":
		return intake.Invalid("name", errors.New("a virtual switch needs one"))
	case d.switchNamed(named.Name) >= 0:
		return intake.Invalid("name", fmt.Errorf("another switch is called %s too", suggest.Quote(named.Name)))
	case len(named.Ports) > virtual.MaxPort:
		return intake.Invalid("ports", fmt.Errorf("a virtual switch has at most %d", virtual.MaxPort))
	}
	if named.DatapathID != "" {
		var err error
		if v.ID, err = topology.ParseDatapathID(named.DatapathID); err != nil || v.ID == 0 {
			return intake.Invalid("datapath_id", fmt.Errorf("%s is no hexadecimal number above zero, such as 0x2a",
				suggest.Quote(named.DatapathID)))
		}
	}
	if err := d.resolvePorts(named, &v); err != nil {
		return err
	} else if err := d.resolveSites(named, &v); err != nil {
		return err
	}
	d.Switches = append(d.Switches, v)
	return nil
}

func (d *draft) resolvePorts(named *Switch, v *virtual.Switch) error {
	named.Ports = slices.Clone(named.Ports)
	for i := range named.Ports {
		port, field := &named.Ports[i], fmt.Sprintf("ports[%d].at", i)
		at, err := d.findSocket(field, port.At)
		if err != nil {
			return err
		} else if slices.ContainsFunc(v.Ports, func(other virtual.Port) bool { return other.At == at }) {
			return intake.Invalid(field, fmt.Errorf("%s is there twice", d.spell(at)))
		}
		v.Ports = append(v.Ports, virtual.Port{Number: port.Port, At: at})
	}
	return nil
}

func (d *draft) spell(at virtual.Socket) string {
	return fmt.Sprintf("%s:%d", d.nameOf(at.Switch), at.Port)
}

// findSocket reads a host's name, or SWITCH:PORT.
func (d *draft) findSocket(field, text string) (at virtual.Socket, _ error) {
	host, notHost := d.physical.FindHost(text)
	name, number := "", uint64(0)
	if colon := strings.LastIndex(text, ":"); notHost == nil {
		end := d.physical.Hosts[host].At
		name, number = d.physical.Nodes[end.Node].Name, uint64(end.Port)
	} else if number, _ = strconv.ParseUint(text[colon+1:], 10, 32); colon > 0 {
		name = text[:colon]
	}
	if name == "" || number == 0 || number > uint64(topology.MaxPortNumber) {
		return at, intake.Invalid(field, fmt.Errorf("%w; a port that has no host of the topology is written SWITCH:PORT",
			notHost))
	}
	id, err := intake.FindSwitch(d.physical, field, name)
	at = virtual.Socket{Switch: id, Port: topology.PortNumber(number)}
	if link := cableAt(d.physical, at); err == nil && link != nil {
		err = intake.Invalid(field, fmt.Errorf("%s is an end of the link %s, which tenants share", d.spell(at), link.ID))
	}
	return at, err
}

func (d *draft) resolveSites(named *Switch, v *virtual.Switch) error {
	var ids []topology.DatapathID
	if len(named.On)+len(named.Ports) == 0 {
		if _, err := d.physical.FindNode(named.Name); err != nil {
			return intake.Invalid("on", fmt.Errorf("a switch without ports needs it, or the name of a physical one: %w", err))
		}
		named.On = []string{named.Name}
	}
	for _, name := range named.On {
		id, err := intake.FindSwitch(d.physical, "on", name)
		if ids = append(ids, id); err != nil {
			return err
		}
	}
	for _, port := range v.Ports {
		ids = append(ids, port.At.Switch)
	}
	named.On = nil
	for _, id := range ids {
		if other := d.switchOn(id); other >= 0 {
			return intake.Invalid("on", fmt.Errorf("%s is on %s too, and a physical switch holds only one switch of a "+
				"network", d.Switches[other].Name, d.nameOf(id)))
		} else if siteAt(v, id) == nil {
			v.Sites, named.On = append(v.Sites, virtual.Site{Switch: id}), append(named.On, d.nameOf(id))
		}
	}
	if len(v.Sites) > maxSites {
		return intake.Invalid("on", fmt.Errorf("a big switch may span %d physical ones", maxSites))
	}
	return nil
}

func (d *draft) findSwitch(field, name string) error {
	if d.switchNamed(name) >= 0 {
		return nil
	}
	names := make([]string, min(len(d.Switches), 12))
	for i := range names {
		names[i] = d.Switches[i].Name
	}
	return intake.Invalid(field, fmt.Errorf("the network has no switch %s; it has %s", suggest.Quote(name),
		strings.Join(names, ", ")))
}

func (d *draft) resolveLink(link *Link) error {
	link.Recovery, link.Avoid = cmp.Or(link.Recovery, intake.Restore), slices.Clone(link.Avoid)
	switch err := cmp.Or(d.findSwitch("from", link.From), d.findSwitch("to", link.To)); {
	case err != nil:
		return err
	case link.From == link.To:
		return intake.Invalid("to", errors.New("a link joins two different switches"))
	case !slices.Contains([]string{intake.NoRecovery, intake.Restore, intake.Protect}, link.Recovery):
		return intake.Invalid("recovery", fmt.Errorf("%s is not none, restore or protect", suggest.Quote(link.Recovery)))
	case link.Mbps < 0 || link.Mbps > maxMbps:
		return intake.Invalid("mbps", fmt.Errorf("%.10g is not from 0 to %d", link.Mbps, maxMbps))
	case link.hasCircuit() && len(link.Avoid) > 0:
		return intake.Invalid("avoid", errors.New("a link with a lightpath of its own passes no packet switch"))
	}
	for i, name := range link.Avoid {
		hadIt := func(was Link) bool { return slices.Contains(was.Avoid, name) }
		switch id, err := intake.FindSwitch(d.physical, "avoid", name); {
		case err != nil && slices.ContainsFunc(d.was.Request.Links, hadIt): // It has left the topology since.
		case err != nil:
			return err
		case d.isOnlySite(link.From, id) || d.isOnlySite(link.To, id):
			return intake.Invalid("avoid", fmt.Errorf("the link ends on %s", d.nameOf(id)))
		default:
			link.Avoid[i] = d.nameOf(id)
		}
	}
	return nil
}

func (d *draft) isOnlySite(name string, id topology.DatapathID) bool {
	return slices.Equal(sitesOf(&d.Switches[d.switchNamed(name)]), []topology.DatapathID{id})
}

func (d *draft) checkPolicy(p *virtual.Policy) error {
	if p.Switch != "" {
		if err := d.findSwitch("switch", p.Switch); err != nil {
			return err
		}
	}
	if !slices.Contains(virtual.Types, p.Type) {
		return intake.Invalid("type", fmt.Errorf("%s is none of %v", suggest.Quote(string(p.Type)), virtual.Types))
	}
	return intake.Invalid("match", fit.CheckPolicy(p.Match))
}
