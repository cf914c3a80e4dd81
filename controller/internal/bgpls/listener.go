package bgpls

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"syscall"
)

// listen takes the address, if there is one. The socket has the neighbours' passwords before anybody can connect to it.
func (s *Speaker) listen() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.config.Listen.IsValid() || s.ctx.Err() != nil {
		return nil
	}
	config := net.ListenConfig{Control: func(_, _ string, socket syscall.RawConn) error {
		return s.rekey(socket, nil, s.passwords())
	}}
	config.SetMultipathTCP(false) // It cannot sign segments.
	network := "tcp"
	if s.config.Listen.Addr().Is4() {
		network = "tcp4"
	}
	listener, err := config.Listen(s.ctx, network, s.config.Listen.String())
	if err != nil {
		return fmt.Errorf("listen for BGP: %w", err)
	}
	s.listener = listener.(*net.TCPListener)
	s.work.Go(func() {
		for s.ctx.Err() == nil {
			if conn, err := listener.Accept(); err == nil {
				s.admit(s.peersAt(addrPort(conn.RemoteAddr()).Addr()), conn)
			} else {
				sleep(s.ctx, briskPause) // File descriptors may have run out.
			}
		}
	})
	return nil
}

// awaitAddress outlasts a former leader that still has the address, and waits for one that has yet to move here.
func (s *Speaker) awaitAddress() {
	for s.listen() != nil {
		sleep(s.ctx, s.config.pace.tick)
	}
	if address := s.Addr(); address.IsValid() {
		s.config.Log.Info("taking BGP sessions", "address", address)
		s.config.Changed()
	}
}

// passwords has the password of each host that has one.
type passwords map[netip.Addr]string

func (p passwords) add(n Neighbour) {
	if n.Password != "" {
		p[n.Address.Addr()] = n.Password
	}
}

func (s *Speaker) passwords() passwords {
	all := passwords{}
	for _, p := range s.peers {
		all.add(p.neighbour)
	}
	return all
}

// setPasswords gives the listener the keys that the wanted neighbours need, and no others. On failure, it puts back
// those that it had.
func (s *Speaker) setPasswords(wanted map[string]Neighbour) error {
	if s.listener == nil {
		return nil
	}
	socket, err := s.listener.SyscallConn()
	if err != nil {
		return err
	}
	before, after := s.passwords(), passwords{}
	for _, n := range wanted {
		after.add(n)
	}
	if err = s.rekey(socket, before, after); err != nil {
		_ = s.rekey(socket, after, before) // It fails where there is no key to remove.
	}
	return err
}

// rekey goes on after a failure, and returns the first.
func (s *Speaker) rekey(socket syscall.RawConn, before, after passwords) (err error) {
	set := func(host netip.Addr) {
		if before[host] != after[host] && (host.Is4() || !s.config.Listen.Addr().Is4()) {
			err = cmp.Or(err, sign(socket, host, after[host]))
		}
	}
	for host := range after {
		set(host)
	}
	for host := range before {
		if after[host] == "" {
			set(host)
		}
	}
	return err
}
