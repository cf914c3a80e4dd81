// Package api declares the routes of the REST API. Each subject has a Go file with its routes, and a YAML file of the
// same name with its schemas and its notes for the OpenAPI document. No route decides anything.
package api

import (
	"embed"
	"log/slog"
	"reflect"
	"sync"

	"lightloom/controller"
	"lightloom/web/internal/rest"
)

// Prefix is the path under which the routes live.
const Prefix = "/api/v1"

// Who may use a route. Each rank may do all that those before it may.
const (
	peers          = controller.RankPeers
	lessees        = controller.RankLessees
	members        = controller.RankMembers
	operators      = controller.RankOperators
	administrators = controller.RankAdministrators
)

type (
	call = rest.Call
	none = rest.None
)

var route = rest.New

// Site is what the routes serve.
type Site struct {
	Controller *controller.Controller
	// Streams outlasts a controller, as the streams do.
	Streams    *Streams
	HasTestbed bool
	Log        *slog.Logger
}

// Routes returns all that the OpenAPI document has.
func (s Site) Routes() (all []rest.Route) {
	c := s.Controller
	subject := func(tag string, routes []rest.Route) {
		for _, r := range routes {
			r.Tag = tag
			all = append(all, r)
		}
	}
	subject("lightpaths", lightpathRoutes(c))
	subject("calendar", calendarRoutes(c))
	subject("leases", leaseRoutes(c))
	subject("slices", sliceRoutes(c))
	subject("flowspace", flowspaceRoutes(c.Flowspace()))
	subject("virtual-networks", virtualRoutes(c.VirtualNetworks()))
	subject("cross-connects", crossConnectRoutes(c))
	subject("bundles", bundleRoutes(c))
	subject("packets", packetRoutes(c))
	subject("network", networkRoutes(c))
	subject("foresight", foresightRoutes(c))
	subject("incidents", incidentRoutes(c))
	subject("peers", peerRoutes(c))
	subject("tenants", s.tenantRoutes())
	subject("server", s.serverRoutes())
	subject("testbed", testbedRoutes())
	return all
}

//go:embed *.yaml
var files embed.FS

// manual is read when the document is first asked for.
var manual = sync.OnceValues(func() (*rest.Manual, error) { return rest.ReadManual(files) })

// Document returns the OpenAPI document.
func (s Site) Document() (rest.Document, error) {
	m, err := manual()
	if err != nil {
		return rest.Document{}, err
	}
	return rest.Describe(s.Routes(), m, schemaNames)
}

// schemaNames has the bodies and answers whose Go types have other names, as in a package of their own.
var schemaNames = rest.Names{
	reflect.TypeFor[controller.AtlasWay]():              "AtlasWay",
	reflect.TypeFor[controller.Forecast]():              "Forecast",
	reflect.TypeFor[controller.JournalEntry]():          "JournalEntry",
	reflect.TypeFor[controller.MaintenanceChange]():     "MaintenanceChange",
	reflect.TypeFor[controller.MaintenanceRequest]():    "MaintenanceRequest",
	reflect.TypeFor[controller.Maintenance]():           "Maintenance",
	reflect.TypeFor[controller.Modes]():                 "Modes",
	reflect.TypeFor[controller.PeerChange]():            "PeerChange",
	reflect.TypeFor[controller.SlicedSwitch]():          "SlicedSwitch",
	reflect.TypeFor[controller.SpectrumHolding]():       "SpectrumHolding",
	reflect.TypeFor[controller.VirtualNetworkChange]():  "VirtualNetworkChange",
	reflect.TypeFor[controller.VirtualNetworkRequest](): "VirtualNetworkRequest",
	reflect.TypeFor[controller.VirtualNetwork]():        "VirtualNetwork",
	reflect.TypeFor[controller.VirtualRule]():           "VirtualRule",
	reflect.TypeFor[controller.VirtualizedSwitch]():     "VirtualizedSwitch",
	reflect.TypeFor[controller.WebhookRequest]():        "WebhookRequest",
	reflect.TypeFor[identity]():                         "Caller",
	reflect.TypeFor[rest.Document]():                    "OpenAPIDocument",
}
