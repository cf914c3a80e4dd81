package bgpls

import (
	"encoding/json"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"lightloom/internal/testenv"
)

const frrAS = 4_200_000_001

// meetFRR starts an FRR with two subnets. Only one end connects, so that each end's password is tried both ways.
func meetFRR(t *testing.T, i *island, frrConnects bool) (testenv.FRR, Neighbour) {
	t.Helper()
	host := newHost()
	neighbour := Neighbour{Name: "frr", AS: frrAS, Address: netip.AddrPortFrom(host, 0), Password: "s3cret"}
	role := fmt.Sprint("port ", i.Addr().Port())
	if !frrConnects {
		neighbour.Address, role = freePort(t, host), "passive"
	}
	i.meet(neighbour)
	config := strings.NewReplacer("US", i.Addr().Addr().String(), "ROLE", role).Replace(fmt.Sprintf(`
router bgp %d
 bgp router-id 192.0.2.201
 no bgp ebgp-requires-policy
 no bgp network import-check
 bgp graceful-restart
 bgp graceful-restart restart-time 3600
 coalesce-time 0
 neighbor US remote-as %d
 neighbor US password s3cret
 neighbor US update-source %v
 neighbor US disable-connected-check
 neighbor US timers connect 1
 neighbor US ROLE
 address-family ipv4 unicast
  network 198.51.100.0/24
 exit-address-family
 address-family ipv6 unicast
  network 2001:db8:f00::/40
  neighbor US activate
 exit-address-family
`, frrAS, i.config.AS, host))
	return testenv.StartFRR(t, host.String(), neighbour.Address.Port(), config), neighbour
}

func freePort(t *testing.T, host netip.Addr) netip.AddrPort {
	t.Helper()
	listener, err := net.Listen("tcp", netip.AddrPortFrom(host, 0).String())
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return addrPort(listener.Addr())
}

// awaitFRR waits until FRR has valid routes to just these subnets from us, each with its path, and "stale" if it is.
func awaitFRR(t *testing.T, frr testenv.FRR, want map[string]string) {
	t.Helper()
	poll(t, func() string {
		got := map[string]string{}
		for _, family := range []string{"ipv4", "ipv6"} {
			var table struct {
				Routes map[string][]struct {
					Path         string
					Valid, Stale bool
				}
			}
			answer := frr.Ask("show bgp " + family + " unicast json")
			if err := json.Unmarshal([]byte(answer), &table); err != nil {
				return answer
			}
			for subnet, routes := range table.Routes {
				if r := routes[0]; r.Path != "" && r.Valid {
					got[subnet] = r.Path + unless(!r.Stale, " stale")
				}
			}
		}
		return cmp.Diff(want, got, comparing)
	})
}

func awaitSubnets(i *island, as uint32, stale bool, want string) {
	i.t.Helper()
	i.await(func() string {
		n := i.network(as)
		return cmp.Diff(want, fmt.Sprint(routed(n))) + cmp.Diff(stale, n.Stale)
	})
}

func TestRoutesCrossASignedSessionWithFRR(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1)
	i.export(sample(1, 2))
	frr, _ := meetFRR(t, i, true)
	awaitFRR(t, frr, map[string]string{"10.1.0.0/16": "64513", "2001:db8:1::/48": "64513"})
	awaitSubnets(i, frrAS, false, "[198.51.100.0/24 2001:db8:f00::/40]")

	frr.Ask("configure", fmt.Sprint("router bgp ", frrAS), "address-family ipv4 unicast", "no network 198.51.100.0/24")
	awaitSubnets(i, frrAS, false, "[2001:db8:f00::/40]")
	g := sample(1, 2)
	g.Prefixes = g.Prefixes[:1]
	i.export(g)
	awaitFRR(t, frr, map[string]string{"10.1.0.0/16": "64513"})

	frr.Kill()
	awaitSubnets(i, frrAS, true, "[2001:db8:f00::/40]")
}

func TestFRRKeepsOurRoutesThroughARestartAndNotAfterItsRemoval(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1)
	i.export(sample(1, 2))
	frr, neighbour := meetFRR(t, i, false)
	awaitFRR(t, frr, map[string]string{"10.1.0.0/16": "64513", "2001:db8:1::/48": "64513"})
	i.Close()
	awaitFRR(t, frr, map[string]string{"10.1.0.0/16": "64513 stale", "2001:db8:1::/48": "64513 stale"})

	i.start()
	g := sample(1, 2)
	g.Prefixes = g.Prefixes[:1]
	i.export(g)
	i.meet(neighbour)
	awaitFRR(t, frr, map[string]string{"10.1.0.0/16": "64513"})
	i.meet()
	awaitFRR(t, frr, nil)
}
