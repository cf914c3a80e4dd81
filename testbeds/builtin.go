package testbeds

import (
	_ "embed"
	"fmt"
	"maps"
	"slices"

	"lightloom/topology"
	"lightloom/topology/topofile"
)

//go:embed backbone.yaml
var backbone []byte

//go:embed i2cat.yaml
var i2cat []byte

//go:embed gmpls.yaml
var gmpls []byte

//go:embed islands.yaml
var islands []byte

//go:embed mpls-ler.yaml
var labelEdgeRouter []byte

//go:embed mpls-ler.pipeline.yaml
var labelEdgePipeline []byte

var builtins = map[string][]byte{
	"backbone": backbone, "gmpls": gmpls, "i2cat": i2cat, "islands": islands, "mpls-ler": labelEdgeRouter,
}

// BuiltinPipeline returns the configuration that makes one switch of a built-in network, if it has one.
func BuiltinPipeline(name string) ([]byte, bool) {
	description, found := map[string][]byte{"mpls-ler": labelEdgePipeline}[name]
	return slices.Clone(description), found
}

// Builtins returns the names of the built-in networks, sorted.
func Builtins() []string { return slices.Sorted(maps.Keys(builtins)) }

// Builtin returns the built-in network of that name, if there is one.
func Builtin(name string) (*topology.Network, bool) {
	description, found := builtins[name]
	if !found {
		return nil, false
	}
	file, err := topofile.Parse(name+".yaml", description)
	if err != nil {
		panic(fmt.Sprintf("testbeds: a built-in network is broken: %v", err))
	}
	return file.Network, true
}
