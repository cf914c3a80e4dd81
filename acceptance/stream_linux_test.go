package acceptance

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/vishvananda/netns"

	"lightloom/internal/testbeds/lab"
)

const (
	datagramGap   = time.Millisecond
	datagramBytes = 200
)

// stream is numbered UDP datagrams between the kernels of two hosts, one each datagramGap.
type stream struct {
	mu sync.Mutex
	// arrivals has an element for each datagram that was sent, which is zero until that has arrived.
	arrivals []time.Time
}

// socket opens one in a host. It stays there, whichever thread uses it.
func (r rig) socket(name string, port uint16) (*net.UDPConn, netip.AddrPort) {
	r.t.Helper()
	host := r.Hosts[slices.IndexFunc(r.Hosts, func(h lab.Host) bool { return h.Name == name })]
	address, there := netip.AddrPortFrom(host.IP, port), must(netns.GetFromPath(host.Namespace))
	defer there.Close()
	runtime.LockOSThread()
	home := must(netns.Get())
	defer home.Close()
	if err := netns.Set(there); err != nil {
		r.t.Fatal(err)
	}
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(address))
	if err := errors.Join(err, netns.Set(home)); err != nil {
		r.t.Fatal(err) // The thread ends with the goroutine.
	}
	runtime.UnlockOSThread()
	return conn, address
}

// stream starts one, which flows until the test ends.
func (r rig) stream(from, to string, port uint16) *stream {
	r.t.Helper()
	s := &stream{}
	receiver, address := r.socket(to, port)
	sender, _ := r.socket(from, 0)
	_ = receiver.SetReadBuffer(1 << 22) // The kernel gives what it will.
	var running sync.WaitGroup
	running.Go(func() { s.send(sender, address) })
	running.Go(func() { s.receive(receiver) })
	r.t.Cleanup(func() {
		_, _ = sender.Close(), receiver.Close()
		running.Wait()
	})
	return s
}

// send makes up for late ticks, so that the rate holds. It does not for a stall, which would be a burst.
func (s *stream) send(conn *net.UDPConn, to netip.AddrPort) {
	datagram := make([]byte, datagramBytes)
	for due := time.Now(); ; due = due.Add(datagramGap) {
		if time.Sleep(time.Until(due)); time.Since(due) > 20*datagramGap {
			due = time.Now()
		}
		s.mu.Lock()
		binary.BigEndian.PutUint64(datagram, uint64(len(s.arrivals)))
		s.arrivals = append(s.arrivals, time.Time{})
		s.mu.Unlock()
		if _, err := conn.WriteToUDPAddrPort(datagram, to); errors.Is(err, net.ErrClosed) {
			return
		}
	}
}

func (s *stream) receive(conn *net.UDPConn) {
	datagram := make([]byte, datagramBytes)
	for {
		if _, err := conn.Read(datagram); err != nil {
			return
		}
		s.mu.Lock()
		s.arrivals[binary.BigEndian.Uint64(datagram)] = time.Now()
		s.mu.Unlock()
	}
}

// next returns the number of the next datagram.
func (s *stream) next() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.arrivals)
}

// whole says why not, unless so many in a row have arrived from some number on.
func (s *stream) whole(first, count int) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	run := 0
	for _, arrival := range s.arrivals[first:] {
		if run++; arrival.IsZero() {
			run = 0
		} else if run == count {
			return nil
		}
	}
	return fmt.Errorf("no %d datagrams in a row have arrived since number %d", count, first)
}

// harm is what a stream has suffered: the datagrams that never came, and the longest time in which none did.
type harm struct {
	lost   int
	outage time.Duration
}

// harmSince counts up to the last datagram that has arrived, from the last that had before some number.
func (s *stream) harmSince(first int) (h harm) {
	s.mu.Lock()
	defer s.mu.Unlock()
	first, last := max(0, first-1), len(s.arrivals)-1
	for first > 0 && s.arrivals[first].IsZero() {
		first--
	}
	for last > first && s.arrivals[last].IsZero() {
		last--
	}
	times := slices.DeleteFunc(slices.Clone(s.arrivals[first:last+1]), time.Time.IsZero)
	slices.SortFunc(times, time.Time.Compare)
	for i := 1; i < len(times); i++ {
		h.outage = max(h.outage, times[i].Sub(times[i-1]))
	}
	h.lost = last + 1 - first - len(times)
	return h
}
