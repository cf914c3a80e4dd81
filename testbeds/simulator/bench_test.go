package simulator_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"testing"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/circuit/qot"
	"lightloom/internal/testenv"
	"lightloom/testbeds/simulator"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// nsfnet is DeepRMSA's scenario without its truncation, which Flex Net Sim lacks.
func nsfnet(b *testing.B, requests int) *simulator.Scenario {
	return set(b, published(b, "deeprmsa-nsfnet-250"), "truncate_holding", "0", "requests", strconv.Itoa(requests))
}

// BenchmarkNSFNET is of one request, with its share of the warm-ups and of the ranking of routes. The network
// and the load grow with the scale.
func BenchmarkNSFNET(b *testing.B) {
	for _, use := range []struct {
		name  string
		cores int
	}{{"one core", 1}, {"all cores", 0}} {
		b.Run(use.name, func(b *testing.B) {
			s := nsfnet(b, b.N)
			if testenv.Scaled(1) > 1 {
				file, err := topofile.Load(testenv.ScaledCorpus(b, "rwa/xlron_nsfnet_deeprmsa_directed.json"))
				if err != nil {
					b.Fatal(err)
				}
				s.Network, s.Loads[0] = file.Network, s.Loads[0]*float64(testenv.Scaled(1))
			}
			b.ReportAllocs()
			b.ResetTimer()
			began := testenv.ProcessorTime()
			point := sweep(b, s, use.cores)[0]
			b.ReportMetric(float64(testenv.ProcessorTime()-began)/float64(b.N), "cpu-ns/op")
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "requests/s")
			b.ReportMetric(100*point.Blocking, "%-blocked")
		})
	}
}

// BenchmarkAgainstFlexNetSim gives both the same network, routes and traffic, and compares their processor times.
func BenchmarkAgainstFlexNetSim(b *testing.B) {
	peer := os.Getenv("LIGHTLOOM_FLEXNETSIM")
	if peer == "" {
		b.Skip("LIGHTLOOM_FLEXNETSIM does not name the program of github.com/MirkoZETA/FlexNetSim-API")
	}
	requests := testenv.Scaled(1_000_000)
	s := nsfnet(b, requests)
	s.Requests -= s.WarmUp * int64(s.Replications) // It has no warm-up, and both are to play equally many.
	folder := folderWith(b, filesForFlexNetSim(b, s)...)
	for b.Loop() {
		command := exec.CommandContext(b.Context(), peer,
			"FirstFit", "1", strconv.Itoa(requests), "0.05", fmt.Sprint(s.Loads[0]), "1", "ours", "ours", "5")
		command.Dir = folder
		out, err := command.CombinedOutput()
		match := regexp.MustCompile(`final_blocking: +(\S+)`).FindSubmatch(out)
		if err != nil || match == nil {
			b.Fatalf("%v\n%s", err, out)
		}
		theirs := command.ProcessState.UserTime() + command.ProcessState.SystemTime()
		theirBlocking, _ := strconv.ParseFloat(string(match[1]), 64)

		began := testenv.ProcessorTime()
		point := sweep(b, s, 1)[0]
		ours := testenv.ProcessorTime() - began
		b.ReportMetric(float64(requests)/ours.Seconds(), "requests/s")
		b.ReportMetric(float64(requests)/theirs.Seconds(), "their-requests/s")
		b.ReportMetric(theirs.Seconds()/ours.Seconds(), "times-faster")
		b.ReportMetric(100*point.Blocking, "%-blocked")
		b.ReportMetric(100*theirBlocking, "their-%-blocked")
	}
}

func filesForFlexNetSim(b *testing.B, s *simulator.Scenario) []string {
	type object = map[string]any
	var nodes, links, routes []object
	planner := planning.Strategy{K: s.K[0]}.Planner(s.Network)
	for from := range topology.NodeIndex(len(s.Network.Nodes)) {
		nodes = append(nodes, object{"id": from})
		for _, d := range s.Network.Nodes[from].Degrees {
			id, km := len(links), s.Network.Links[d.Link].Length.KM()
			links = append(links, object{"id": id, "src": from, "dst": d.Neighbour, "length": km, "slots": s.Channels})
		}
		for to := range topology.NodeIndex(len(s.Network.Nodes)) {
			if to == from {
				continue
			}
			var paths [][]topology.NodeIndex
			for _, route := range planner.ShortestRoutes(from, to, circuit.ByLength, s.K[0]) {
				paths = append(paths, route.Nodes)
			}
			routes = append(routes, object{"src": from, "dst": to, "paths": paths})
		}
	}
	rates, table := object{}, qot.ReachTable{Formats: s.Formats, Guard: circuit.WidthStep}
	for _, gbps := range s.Gbps {
		formats := object{} // It tries them in the order of their names.
		for i, mode := range table.Modes(topology.FromMbps(1000 * gbps)) {
			reach := s.Formats[i].Reach
			if reach == 0 {
				reach = s.Network.Length()
			}
			formats[strconv.Itoa(i)] = object{"slots": mode.Width / circuit.WidthStep, "reach": reach.KM()}
		}
		rates[fmt.Sprint(gbps)] = []object{formats}
	}
	encode := func(o object) string {
		data, err := json.Marshal(o)
		if err != nil {
			b.Fatal(err)
		}
		return string(data)
	}
	return []string{
		"networks/ours.json", encode(object{"name": "ours", "alias": "ours", "nodes": nodes, "links": links}),
		"networks/ours_routes.json", encode(object{"name": "ours", "alias": "ours", "routes": routes}),
		"bitrates/ours.json", encode(rates),
	}
}
