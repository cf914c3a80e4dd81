package controller

import (
	"context"
	"time"

	"lightloom/controller/internal/vnet"
)

// Virtual networks, and the translators that serve them.
type (
	// VirtualNetworkRequest asks for one.
	VirtualNetworkRequest = vnet.Request
	// VirtualSwitch is a switch of one.
	VirtualSwitch = vnet.Switch
	// VirtualPort is a customer port of such a switch.
	VirtualPort = vnet.Port
	// VirtualLink joins two virtual switches.
	VirtualLink = vnet.Link
	// VirtualNetworkChange holds the fields of one that are to change.
	VirtualNetworkChange = vnet.Change
	// PolicyTable says how far its rules are merged.
	PolicyTable = vnet.PolicyTable
	// VirtualNetwork is one as it stands.
	VirtualNetwork = vnet.Network
	// VirtualWay is how one of its links stands.
	VirtualWay = vnet.Way
	// VirtualSite is how it stands on a physical switch.
	VirtualSite = vnet.Site
	// VirtualRule is a tenant's rule, with the entries that it is mapped to.
	VirtualRule = vnet.Rule
	// VirtualizedSwitch is a physical switch that has virtual networks.
	VirtualizedSwitch = vnet.PhysicalSwitch
	// TranslatorRequest hands a physical switch to a translator beside it.
	TranslatorRequest = vnet.TranslatorRequest
	// Translator is such a one.
	Translator = vnet.Translator
	// TranslatorNews is what it says when it calls.
	TranslatorNews = vnet.TranslatorNews
	// TranslatorOrders is what it is told.
	TranslatorOrders = vnet.TranslatorOrders
)

// TranslatorSyncTime is the longest that a translator's call is held.
const TranslatorSyncTime = vnet.SyncTime

var virtualNetworkKind = kind{vnet.Kind, func(c *Controller) manner {
	return manner{event: func(s *service) Event {
		return Event{Type: "virtual_network", VirtualNetwork: new(c.networks.View(s))}
	}}
}}

// VirtualNetworks has them all, and the translators that stand beside their switches.
type VirtualNetworks interface {
	Create(ctx context.Context, r VirtualNetworkRequest, o Options) (VirtualNetwork, error)
	Network(ctx context.Context, id string) (VirtualNetwork, error)
	Networks(ctx context.Context, states []State, paging Paging) (Page[VirtualNetwork], error)
	Change(ctx context.Context, id string, change VirtualNetworkChange, wait time.Duration) (VirtualNetwork, error)
	// SetPolicies is the one change that a tenant may make.
	SetPolicies(ctx context.Context, id string, table PolicyTable) (VirtualNetwork, error)
	Delete(ctx context.Context, id string, wait time.Duration) (VirtualNetwork, error)
	Rules(ctx context.Context, id string, paging Paging) (Page[VirtualRule], error)
	PhysicalSwitches(paging Paging) Page[VirtualizedSwitch]

	AddTranslator(ctx context.Context, r TranslatorRequest, o Options) (Translator, error)
	Translator(ctx context.Context, name string) (Translator, error)
	Translators(paging Paging) Page[Translator]
	DeleteTranslator(ctx context.Context, name string) (Translator, error)
	// Sync is a translator's call.
	Sync(ctx context.Context, name string, news TranslatorNews, wait time.Duration) (TranslatorOrders, error)
}

// VirtualNetworks returns those of this controller's network.
func (c *Controller) VirtualNetworks() VirtualNetworks { return c.networks }
