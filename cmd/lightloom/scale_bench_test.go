package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/prometheus/procfs"
	"golang.org/x/sync/errgroup"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
	"lightloom/web"
)

const (
	hostsOnSwitch = 10
	// idleTime takes in all that the controller does by the clock, of which the rarest is to read each table.
	idleTime = time.Minute
)

// The grid grows to four times its size and no further. The entries grow with the hosts and with their distance, so
// that is eight times as many. Ten times the size would be more hosts than a network may have, and 11 million entries.
var (
	gridStretch           = math.Sqrt(float64(min(testenv.Scaled(1), 4)))
	gridRows, gridColumns = 2 * int(20*gridStretch), int(25 * gridStretch)
)

func gridSwitch(row, column int) string { return fmt.Sprintf("s%d-%d", row, column) }

func gridHost(row, column, host int) string { return fmt.Sprintf("h%d-%d-%d", row, column, host) }

func grid() string {
	var nodes, links, hosts strings.Builder
	for i := range gridRows * gridColumns {
		row, column := i/gridColumns, i%gridColumns
		name := gridSwitch(row, column)
		fmt.Fprintf(&nodes, "  - {name: %s, kind: packet}\n", name)
		if row > 0 {
			fmt.Fprintf(&links, "  - {a: %s, b: %s}\n", name, gridSwitch(row-1, column))
		}
		if column > 0 {
			fmt.Fprintf(&links, "  - {a: %s, b: %s}\n", name, gridSwitch(row, column-1))
		}
		for host := range hostsOnSwitch {
			fmt.Fprintf(&hosts, "  - {name: %s, node: %s}\n", gridHost(row, column, host), name)
		}
	}
	return fmt.Sprintf("name: grid\nnodes:\n%slinks:\n%shosts:\n%s", &nodes, &links, &hosts)
}

// BenchmarkThousandSwitches measures serve alone. The switches and hosts are emulated in this process.
func BenchmarkThousandSwitches(b *testing.B) {
	program, file := buildProgram(b), filepath.Join(b.TempDir(), "grid.yaml")
	if err := os.WriteFile(file, []byte(grid()), 0o600); err != nil {
		b.Fatal(err)
	}
	network := testrig.Network(b, grid())
	for b.Loop() {
		address := freeAddress(b)
		p := newProcess(b, program, "serve", "--topology", file, "--openflow", address)
		began := time.Now()
		lap := func(unit string) {
			b.ReportMetric(time.Since(began).Seconds(), unit)
			began = time.Now()
		}
		p.start()
		p.awaitReady()
		testbed := testbeds.Start(network, testbeds.Options{Controllers: []string{address}})
		b.Cleanup(testbed.Close)
		p.awaitGauge("lightloom_packet_adjacencies", len(network.Links))
		lap("s-discover")
		askForGateway(b, testbed, network.Hosts[:1], network.Hosts[0])
		p.awaitGauge("lightloom_hosts", 1)
		askForGateway(b, testbed, network.Hosts[1:], network.Hosts[0])
		p.awaitGauge("lightloom_hosts", len(network.Hosts))
		lap("s-locate")
		b.ReportMetric(float64(pingFarHosts(b, testbed)), "pings-repeated")
		lap("s-ping")

		busy := p.cpuSeconds()
		<-time.After(idleTime)
		b.ReportMetric(100*(p.cpuSeconds()-busy)/idleTime.Seconds(), "%cpu-idle")
		b.ReportMetric(busy, "s-cpu")
		b.ReportMetric(p.peakMegabytes(), "MB")
		b.ReportMetric(float64(testbed.Stats().Flows), "entries")
		b.ReportMetric(0, "ns/op")
		audit, err := client.Call[controller.Audit](b.Context(), p.Client, client.Request{Path: web.Prefix + "/audit"})
		if err != nil || len(audit.Differences) > 0 {
			b.Errorf("the audit finds %d differences: %v %.500s", len(audit.Differences), err, fmt.Sprint(audit.Differences))
		}
		p.kill()
	}
}

// askForGateway has hosts broadcast ARP for one address, as they do when they start.
func askForGateway(b *testing.B, testbed *testbeds.Testbed, hosts []topology.Host, gateway topology.Host) {
	for _, host := range hosts {
		frame := gopacket.NewSerializeBuffer()
		err := gopacket.SerializeLayers(frame, gopacket.SerializeOptions{FixLengths: true},
			&layers.Ethernet{SrcMAC: host.MAC[:], DstMAC: layers.EthernetBroadcast, EthernetType: layers.EthernetTypeARP},
			&layers.ARP{
				AddrType: layers.LinkTypeEthernet, Protocol: layers.EthernetTypeIPv4, Operation: layers.ARPRequest,
				SourceHwAddress: host.MAC[:], SourceProtAddress: host.IP.AsSlice(),
				DstHwAddress: make([]byte, len(host.MAC)), DstProtAddress: gateway.IP.AsSlice(),
			})
		if err == nil {
			err = testbed.Inject(host.Name, frame.Bytes())
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}

// pingFarHosts has each host of the upper half ping one that is half the grid away in both directions.
// It returns how many pings had to be sent again.
func pingFarHosts(b *testing.B, testbed *testbeds.Testbed) int64 {
	const atOnce, tries = 32, 3
	var repeated atomic.Int64
	pings, ctx := errgroup.WithContext(b.Context())
	pings.SetLimit(atOnce)
	for i := range gridRows / 2 * gridColumns * hostsOnSwitch {
		row, column, host := i/hostsOnSwitch/gridColumns, i/hostsOnSwitch%gridColumns, i%hostsOnSwitch
		from, to := gridHost(row, column, host), gridHost(row+gridRows/2, (column+gridColumns/2)%gridColumns, host)
		pings.Go(func() (err error) {
			for range tries {
				if _, err = testbed.Ping(ctx, from, to); err == nil {
					break
				}
				repeated.Add(1)
			}
			return err
		})
	}
	if err := pings.Wait(); err != nil {
		b.Fatal(err)
	}
	return repeated.Load()
}

func (p *process) awaitGauge(name string, value int) {
	p.t.Helper()
	await(p.t, func() error {
		<-time.After(50 * time.Millisecond) // A scrape is work for the controller.
		metrics, err := p.Open(p.t.Context(), client.Request{Path: "/metrics"})
		if err != nil {
			return err
		}
		defer metrics.Close()
		text, err := io.ReadAll(metrics)
		_, rest, _ := strings.Cut(string(text), "\n"+name+" ")
		if shown, _, _ := strings.Cut(rest, "\n"); err == nil && shown != strconv.Itoa(value) {
			err = fmt.Errorf("%s is %s, not %d", name, shown, value)
		}
		return err
	})
}

func (p *process) cpuSeconds() float64 {
	entry, err := procfs.NewProc(p.PID())
	if err != nil {
		p.t.Fatal(err)
	}
	stat, err := entry.Stat()
	if err != nil {
		p.t.Fatal(err)
	}
	return stat.CPUTime()
}
