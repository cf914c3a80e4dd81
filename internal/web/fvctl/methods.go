package fvctl

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// audience is who may call a method. One that slices may call shows and changes only what is theirs.
type audience int

const (
	adminOnly audience = iota
	slicesToo
)

type effect int

const (
	reads effect = iota
	// writes answers once the change is durable, and settles once the switches have it too.
	writes
	settles
)

type method struct {
	callers audience
	effect  effect
	run     runner
}

type runner func(c *call, params json.RawMessage) (json.RawMessage, error)

var methods = map[string]method{
	"list-version": {slicesToo, reads, plain((*call).listVersion)},

	"list-slices":           {slicesToo, reads, plain((*call).listSlices)},
	"add-slice":             {adminOnly, writes, named((*call).addSlice)},
	"update-slice":          {slicesToo, settles, named((*call).updateSlice)},
	"remove-slice":          {adminOnly, settles, named((*call).removeSlice)},
	"update-slice-password": {slicesToo, writes, named((*call).updateSlicePassword)},
	"update-admin-password": {adminOnly, writes, named((*call).updateAdminPassword)},

	"list-flowspace":   {slicesToo, reads, named((*call).listFlowspace)},
	"add-flowspace":    {adminOnly, writes, listed((*call).addFlowspace)},
	"update-flowspace": {adminOnly, settles, listed((*call).updateFlowspace)},
	"remove-flowspace": {adminOnly, settles, listed((*call).removeFlowspace)},
	"list-fs-status":   {adminOnly, reads, named((*call).listRequestStatus)},

	"get-config":  {adminOnly, reads, named((*call).getConfig)},
	"set-config":  {adminOnly, settles, named((*call).setConfig)},
	"save-config": {adminOnly, writes, plain((*call).saveConfig)},

	"list-slice-info":             {slicesToo, reads, named((*call).listSliceInfo)},
	"list-slice-health":           {slicesToo, reads, named((*call).listSliceHealth)},
	"list-slice-stats":            {slicesToo, reads, named((*call).listSliceStats)},
	"list-datapaths":              {slicesToo, reads, plain((*call).listDatapaths)},
	"list-datapath-info":          {slicesToo, reads, named((*call).listDatapathInfo)},
	"list-datapath-stats":         {adminOnly, reads, named((*call).listDatapathStats)},
	"list-datapath-flowdb":        {slicesToo, reads, named((*call).listFlows)},
	"list-datapath-flowrewritedb": {slicesToo, reads, named((*call).listRewrites)},
	"list-links":                  {adminOnly, reads, plain((*call).listLinks)},
	"list-fv-health":              {adminOnly, reads, plain((*call).listHealth)},

	"register-event-callback":   {adminOnly, writes, named((*call).registerCallback)},
	"unregister-event-callback": {adminOnly, writes, named((*call).unregisterCallback)},
}

// plain is for a method without params.
func plain[R any](do func(*call) (R, error)) runner {
	return func(c *call, _ json.RawMessage) (json.RawMessage, error) { return encode(do(c)) }
}

// named is for a method whose params are an object.
func named[P, R any](do func(*call, P) (R, error)) runner {
	return func(c *call, params json.RawMessage) (json.RawMessage, error) {
		if !bytes.HasPrefix(params, []byte("{")) {
			return nil, invalidf("params must be an object, at least {}")
		}
		p, err := decode[P](params)
		if err != nil {
			return nil, err
		}
		return encode(do(c, p))
	}
}

// listed is for a method whose params are a list.
func listed[P, R any](do func(*call, []P) (R, error)) runner {
	return func(c *call, params json.RawMessage) (_ json.RawMessage, err error) {
		var items []json.RawMessage
		if json.Unmarshal(params, &items) != nil || len(items) == 0 {
			return nil, invalidf("params must be a list with at least one item")
		}
		list := make([]P, len(items))
		for i, item := range items {
			if list[i], err = decode[P](item); err != nil {
				return nil, inItem(i, len(items), err)
			}
		}
		return encode(do(c, list))
	}
}

// inItem says which item of several is at fault.
func inItem(index, count int, err error) error {
	if count == 1 {
		return err
	}
	return fmt.Errorf("params[%d]: %w", index, err)
}

func encode[R any](result R, err error) (json.RawMessage, error) {
	if err != nil {
		return nil, err
	}
	return json.Marshal(result)
}
