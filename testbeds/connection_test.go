package testbeds_test

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net/http/httptest"
	"strings"
	"testing"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/testbeds"
)

func TestADeviceSaysThatItIsEmulated(t *testing.T) {
	d := newRig(t).accept(hub)
	expect(t, "version", d.Version(), openflow.Version13)
	expect(t, "features", ask[*openflow.FeaturesReply](d, &openflow.FeaturesRequest{}),
		&openflow.FeaturesReply{DatapathID: 0xabc, Tables: 1, Capabilities: openflow.CapabilityFlowStats})
	description := ask[*openflow.DescriptionReply](d, &openflow.DescriptionRequest{})
	if !strings.Contains(description.Hardware, "emulated ROADM") || description.Datapath != "Hub" {
		t.Errorf("the description is %+v", description)
	}
	expect(t, "echo", ask[*openflow.EchoReply](d, &openflow.EchoRequest{Data: []byte("hi")}).Data, []byte("hi"))
}

func TestOnlyTransceiversAreOChPorts(t *testing.T) {
	d := newRig(t).accept(hub)
	signals := map[openflow.PortNumber]openflow.PortSignal{}
	for _, port := range ask[*openflow.OpticalPortsReply](d, &openflow.OpticalPortsRequest{}).Ports {
		signals[port.Number] = port.Signal
	}
	const oms, och = openflow.SignalOMS, openflow.SignalOCh
	expect(t, "signals", signals, map[openflow.PortNumber]openflow.PortSignal{
		toWest: oms, toEast: oms, mux: oms, westOnlyMux: oms, tunable: och, untunable: och,
	})
	var names []string
	for _, port := range ask[*openflow.PortDescriptionReply](d, &openflow.PortDescriptionRequest{}).Ports {
		names = append(names, port.Name)
	}
	expect(t, "standard ports", names, []string{"line1", "line2", "mux10", "mux11", "och20", "och21"})
}

func TestTheConfigurationLastsUntilAReboot(t *testing.T) {
	r := newRig(t)
	missLength := func(d *device) uint16 {
		return ask[*openflow.GetConfigReply](d, &openflow.GetConfigRequest{}).MissLength
	}
	d := r.accept(hub)
	d.write(&openflow.SetConfig{MissLength: 0xffff})
	expect(t, "as set", missLength(d), 0xffff)
	r.Reboot(hub)
	expect(t, "after a reboot", missLength(r.accept(hub)), 128)
}

func TestAControllerOfVersion10IsTurnedAway(t *testing.T) {
	listener := listen(t)
	defer listener.Close()
	start(t, line(t), testbeds.Options{Controllers: []string{listener.Addr().String()}})
	transport, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	_, err = ofconn.Handshake(t.Context(), transport, ofconn.Config{Versions: openflow.Versions(openflow.Version10)})
	if !errors.Is(err, openflow.ErrIncompatible) {
		t.Errorf("got %v", err)
	}
}

func TestDevicesDialOverTLS(t *testing.T) {
	lender := httptest.NewTLSServer(nil) // for its certificate, which names the loopback address
	lender.Close()
	roots := x509.NewCertPool()
	roots.AddCert(lender.Certificate())

	c := newController(t, line(t), tls.NewListener(listen(t), &tls.Config{Certificates: lender.TLS.Certificates}))
	r := rig{start(t, c.network, testbeds.Options{Controllers: []string{c.address}, TLS: &tls.Config{RootCAs: roots}}), c}
	r.lightRed()
	expect(t, "lit", r.isLit(), true)
}

func TestADeviceThatLosesItsControllerKeepsItsTableAndDialsAgain(t *testing.T) {
	r := newRig(t)
	d := r.accept(hub)
	last := connect(toWest, toEast, red)
	if err := d.Send(t.Context(), last); err != nil {
		t.Fatal(err)
	}
	d.Close()
	// The write was never confirmed, but it is not still on its way when the device is next read.
	expect(t, "table", r.accept(hub).table(), installed(last))
}

func TestCloseDropsTheConnectionsAndLeavesTheLight(t *testing.T) {
	r := newRig(t)
	_, d, _ := r.lightRed()
	r.Close()
	await(t, d.Done())
	expect(t, "lit", r.isLit(), true)
}

func TestAControllerThatStopsReadingStallsNobodyAndIsDropped(t *testing.T) {
	network := line(t)
	slow, quick := newController(t, network, listen(t)), newController(t, network, listen(t))
	testbed := start(t, network, testbeds.Options{Controllers: []string{slow.address, quick.address}})
	slow.accept(hub) // Nobody takes its events, so it soon stops reading.
	d := quick.accept(hub)
	go func() {
		for range d.events {
			continue
		}
	}()

	var churn []openflow.Message
	for range 500 {
		churn = append(churn, connect(mux, toEast, red, flags(openflow.SendFlowRemoved)))
		churn = append(churn, connect(mux, toEast, red, deleted))
	}
	for redialled := false; !redialled; {
		d.write(churn...)
		expect(t, "entries", testbed.Stats().CrossConnects, 0)
		select {
		case <-slow.arrivals[0xabc]:
			redialled = true
		default:
		}
	}
}
