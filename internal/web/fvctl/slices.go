package fvctl

import (
	"cmp"
	"errors"
	"net"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"lightloom/controller"
	"lightloom/internal/suggest"
)

const (
	maxSliceName          = 45
	maxContact            = 256
	maxRate               = 100_000
	defaultControllerPort = "6633"
	// slicePatience is how long a slice may take to begin or to end.
	slicePatience = 2 * time.Second
)

type sliceParams struct {
	Slice string `json:"slice-name" need:"yes"`
}

// sliceOptions are those that add-slice and update-slice share.
type sliceOptions struct {
	DropPolicy *string  `json:"drop-policy"`
	LLDP       *bool    `json:"recv-lldp"`
	FlowLimit  *integer `json:"flowmod-limit"`
	RateLimit  *integer `json:"rate-limit"`
	Enabled    *bool    `json:"admin-status"`
}

func (o sliceOptions) applyTo(p *controller.SlicePackets, requestsPerS *float64) (err error) {
	p.LLDP, p.Paused = or(o.LLDP, p.LLDP), !or(o.Enabled, !p.Paused)
	switch policy := or(o.DropPolicy, dropPolicy(*p)); strings.ToLower(policy) {
	case "exact", "rule":
		p.DropByRule = strings.EqualFold(policy, "rule")
	default:
		return invalidf("the drop policy is exact or rule, not %s", suggest.Quote(policy))
	}
	if rate := o.RateLimit; rate != nil && *rate != none && (*rate < 1 || *rate > maxRate) {
		return invalidf("the rate limit is from 1 to %d messages a second, or -1 for none, not %d", maxRate, *rate)
	} else if rate != nil {
		*requestsPerS = float64(*rate)
	}
	if o.FlowLimit != nil {
		p.MaxEntries, err = readLimit(*o.FlowLimit)
	}
	return err
}

func readLimit(limit integer) (*int, error) {
	switch {
	case limit == none:
		return nil, nil
	case limit < 0:
		return nil, invalidf("a limit of flows is 0 or more, or -1 for none, not %d", limit)
	}
	return new(int(limit)), nil
}

func dropPolicy(p controller.SlicePackets) string {
	if p.DropByRule {
		return "rule"
	}
	return "exact"
}

func checkContact(contact string) error {
	if len(contact) > maxContact {
		return invalidf("the contact has %d bytes; the limit is %d", len(contact), maxContact)
	}
	return nil
}

type listedSlice struct {
	Name    string `json:"slice-name"`
	Enabled bool   `json:"admin-status"`
}

func (c *call) listSlices() ([]listedSlice, error) {
	list := []listedSlice{}
	for _, s := range c.roster.all {
		if c.sees(s.ID) {
			list = append(list, listedSlice{s.name, !s.Packets.Paused})
		}
	}
	return list, nil
}

type addSliceParams struct {
	sliceParams
	URL     string  `json:"controller-url" need:"yes"`
	Contact *string `json:"admin-contact" need:"yes"`
	passwordParams
	sliceOptions
}

func (c *call) addSlice(p addSliceParams) (bool, error) {
	switch {
	case utf8.RuneCountInString(p.Slice) > maxSliceName:
		return false, invalidf("slice-name: the limit is %d characters", maxSliceName)
	case c.roster.byName[p.Slice] != nil:
		return false, invalidf("there is already a slice %s", suggest.Quote(p.Slice))
	}
	request := controller.SliceRequest{Name: p.Slice}
	address, err := readControllerURL(p.URL)
	request.Controller, request.RequestsPerS = address, none
	optionsErr := p.applyTo(&request.Packets, &request.RequestsPerS)
	if err := cmp.Or(err, checkContact(*p.Contact), optionsErr, c.checkFree(address, nil)); err != nil {
		return false, err
	}
	hashed, err := newPassword(*p.Password)
	if err != nil {
		return false, err
	}
	made, err := c.controller.CreateSlice(c.ctx, request, controller.Options{Wait: slicePatience})
	if err != nil {
		return false, err
	}
	if err := c.recordAccount(made.ID, func(a *account) { *a = account{hashed, *p.Contact, adminName} }); err != nil {
		_, undoing := c.controller.DeleteSlice(c.ctx, made.ID, 0)
		return false, errors.Join(err, undoing)
	}
	return true, nil
}

func readControllerURL(url string) (string, error) {
	address, isTCP := strings.CutPrefix(url, "tcp:")
	if _, _, err := net.SplitHostPort(address); err != nil {
		address += ":" + defaultControllerPort
	}
	host, port, err := net.SplitHostPort(address)
	number, notPort := strconv.ParseUint(port, 10, 16)
	if !isTCP || err != nil || notPort != nil {
		return "", invalidf("controller-url: expected tcp:HOST or tcp:HOST:PORT, not %s", suggest.Quote(url))
	}
	return joinAddress(host, integer(number)), nil
}

func joinAddress(host string, port integer) string {
	return net.JoinHostPort(strings.Trim(host, "[]"), string(wordOf(int64(port))))
}

// checkFree refuses a controller that another slice has, which would meet each switch twice.
func (c *call) checkFree(address string, own *slice) error {
	for _, other := range c.roster.all {
		if other != own && other.Controller != "" && strings.EqualFold(other.Controller, address) {
			return faultf(invalidRequest, "%s is already the controller of %s", address, suggest.Quote(other.name))
		}
	}
	return nil
}

type updateSliceParams struct {
	sliceParams
	Contact *string `json:"admin-contact"`
	sliceTerms
}

// sliceTerms are for the administrator to set.
type sliceTerms struct {
	Host *string  `json:"controller-host"`
	Port *integer `json:"controller-port"`
	sliceOptions
}

func (c *call) updateSlice(p updateSliceParams) (bool, error) {
	s, err := c.findSlice(p.Slice, invalidParams)
	if err = cmp.Or(err, checkContact(or(p.Contact, ""))); err == nil && p.sliceTerms != (sliceTerms{}) {
		err = c.changeTerms(s, p.sliceTerms)
	}
	if err != nil || p.Contact == nil {
		return true, err
	} else if !c.caller.isAdmin() && !c.door.mayChange(s.ID) {
		return false, faultf(invalidRequest, "the slice has been changed too often; try again in a second")
	}
	return true, c.recordAccount(s.ID, func(a *account) { a.Contact = *p.Contact })
}

func (c *call) changeTerms(s *slice, t sliceTerms) error {
	if !c.caller.isAdmin() {
		return faultf(invalidRequest, "a slice may change its admin-contact and password; ask %s for the rest", adminName)
	} else if s.isAdmin() {
		return invalidf("%s has no controller and no limits; only its admin-contact can change", adminName)
	}
	change := controller.SliceChange{Packets: new(s.Packets)}
	change.RequestsPerS = new(s.RequestsPerS)
	if err := t.applyTo(change.Packets, change.RequestsPerS); err != nil {
		return err
	}
	if host, port := s.address(); t.Host != nil || t.Port != nil {
		if s.Controller == "" && (t.Host == nil || t.Port == nil) {
			return invalidf("%s has no controller yet; give both its host and its port", suggest.Quote(s.name))
		}
		change.Controller = new(joinAddress(or(t.Host, host), or(t.Port, port)))
		if err := c.checkFree(*change.Controller, s); err != nil {
			return err
		}
	}
	_, err := c.controller.ChangeSlice(c.ctx, s.ID, change, 0)
	return err
}

func (c *call) removeSlice(p sliceParams) (bool, error) {
	s, err := c.findSlice(p.Slice, invalidParams)
	if err != nil {
		return false, err
	} else if s.isAdmin() {
		return false, invalidf("%s cannot be removed", adminName)
	}
	if _, err := c.controller.DeleteSlice(c.ctx, s.ID, slicePatience); err != nil {
		return false, err
	}
	return true, c.record(func(r *records) { delete(r.Accounts, s.ID) })
}
