package ether

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/packet"
)

const (
	// probeLife is how long after it was sent a probe is believed.
	probeLife = 2 * time.Second
	// probeWord begins the system description of our probes.
	probeWord = "lightloom"
)

// Why a probe is not believed, unless it is forged.
var (
	ErrNotOurs = errors.New("somebody else's LLDP")
	ErrLate    = fmt.Errorf("older than %v: it was held up, or is being played again", probeLife)
)

// Signer makes probes that only this process can have made. The proof covers the port and the time, so
// a host can neither name another port nor use a probe later.
type Signer struct {
	key   []byte
	epoch time.Time
}

// NewSigner returns one with a key of its own.
func NewSigner() Signer { return Signer{key: []byte(rand.Text()), epoch: time.Now()} }

func (s Signer) proof(from packet.Port, sent time.Duration) string {
	claim := fmt.Sprintf("%s %x %d %d", probeWord, uint64(from.Switch), from.Number, int64(sent))
	mac := hmac.New(sha256.New, s.key)
	mac.Write([]byte(claim))
	return fmt.Sprintf("%s %x", claim, mac.Sum(nil)[:16])
}

// Probe returns the LLDP frame of a port. Others who hear it may remember it for some time.
func (s Signer) Probe(from packet.Port, now time.Time, remembered time.Duration) []byte {
	proof := s.proof(from, now.Sub(s.epoch))
	return serialize(
		&layers.Ethernet{SrcMAC: OwnMAC[:], DstMAC: nearestBridge[:], EthernetType: layers.EthernetTypeLinkLayerDiscovery},
		&layers.LinkLayerDiscovery{
			ChassisID: layers.LLDPChassisID{Subtype: layers.LLDPChassisIDSubTypeLocal, ID: []byte(from.Switch.String())},
			PortID: layers.LLDPPortID{
				Subtype: layers.LLDPPortIDSubtypeLocal, ID: strconv.AppendUint(nil, uint64(from.Number), 10),
			},
			TTL: uint16(remembered / time.Second),
			Values: []layers.LinkLayerDiscoveryValue{
				{Type: layers.LLDPTLVSysDescription, Length: uint16(len(proof)), Value: []byte(proof)},
			},
		})
}

// Verify returns the port that a probe was sent from.
func (s Signer) Verify(payload []byte, now time.Time) (from packet.Port, err error) {
	decoded := gopacket.NewPacket(payload, layers.LayerTypeLinkLayerDiscovery, gopacket.NoCopy)
	info, _ := decoded.Layer(layers.LayerTypeLinkLayerDiscoveryInfo).(*layers.LinkLayerDiscoveryInfo)
	if info == nil || !strings.HasPrefix(info.SysDescription, probeWord+" ") {
		return from, ErrNotOurs
	}
	var sent time.Duration
	_, err = fmt.Sscanf(info.SysDescription, probeWord+" %x %d %d", &from.Switch, &from.Number, &sent)
	switch {
	case err != nil || !hmac.Equal([]byte(info.SysDescription), []byte(s.proof(from, sent))):
		return from, errors.New("a probe that this controller did not make")
	case now.Sub(s.epoch)-sent > probeLife:
		return from, fmt.Errorf("the probe of %v is %w", from, ErrLate)
	}
	return from, nil
}
