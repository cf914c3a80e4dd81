package station

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"lightloom/controller"
)

const (
	// failedTermPause gives another process its turn, and the database some rest.
	failedTermPause = time.Second
	// uniPause is between two tries of an address that the last leader may still have.
	uniPause = 200 * time.Millisecond
)

// elected is a station whose ledger is shared. Its listeners stay, while its controllers come and go with its terms.
type elected struct {
	Station
	plan      Plan
	candidate *controller.Candidate
	front     *relay
	started   func(context.Context, *Station)
}

// runElected is [Run] with a database. It calls started at each term.
func runElected(ctx context.Context, plan Plan, started func(context.Context, *Station)) (err error) {
	e := &elected{Station: Station{log: plan.Controller.Log}, plan: plan, started: started}
	if e.candidate, err = controller.NewCandidate(*plan.Election); err != nil {
		return err
	}
	defer e.candidate.Close()
	if err := e.candidate.Vet(plan.Controller); err != nil {
		return err
	}
	if e.TokenFile, err = filepath.Abs(filepath.Join(plan.Election.DataDir, tokenFileName)); err != nil {
		return err
	}
	if _, err := e.agreeOnToken(ctx); err != nil && (!errors.Is(err, errNoAgreement) || controller.IsUnfit(err)) {
		return err
	}
	if e.api, err = Listen("the API", "--listen", plan.Listen); err != nil {
		return err
	}
	defer e.api.Close()
	if e.openflow, err = Listen("OpenFlow", "--openflow", plan.OpenFlow); err != nil {
		return err
	}
	defer e.openflow.Close()
	if plan.OpenFlowTLS != nil {
		e.openflow = tls.NewListener(e.openflow, plan.OpenFlowTLS)
	}
	e.API, e.OpenFlow, e.front = e.api.Addr(), e.openflow.Addr(), &relay{leader: e.candidate.Leader}
	e.secureAPI(plan.ListenTLS)
	defer e.announce()()
	parts, ctx := errgroup.WithContext(ctx)
	parts.Go(func() error { return e.candidate.KeepDevices(ctx, e.openflow) })
	parts.Go(func() error { return ServeHTTP(ctx, e.api, e.front, e.log) })
	parts.Go(func() error { return e.campaign(ctx) })
	return parts.Wait()
}

// advertised is where other machines find the API. One that listens on all addresses goes by the machine's name.
func (e *elected) advertised() string {
	if e.plan.Advertise != "" {
		return strings.TrimRight(e.plan.Advertise, "/")
	}
	address, err := url.Parse(e.URL)
	host, hostErr := os.Hostname()
	if err != nil || hostErr != nil || !e.API.(*net.TCPAddr).IP.IsUnspecified() {
		return e.URL
	}
	address.Host = net.JoinHostPort(host, address.Port())
	return address.String()
}

// campaign has the process stand by and lead in turn, until ctx ends.
func (e *elected) campaign(ctx context.Context) error {
	for {
		term, err := e.candidate.Campaign(ctx, e.advertised(), func() {
			_, _ = e.agreeOnToken(ctx) // It is tried again before it is needed.
		})
		if err == nil {
			err = e.lead(ctx, term)
		}
		cause, again := errors.AsType[interruption](err)
		switch {
		case ctx.Err() != nil && (again || term == nil):
			return nil
		case !again:
			return err
		}
		e.log.Warn("no longer leading", "cause", cause.error)
		select {
		case <-time.After(cause.pause):
		case <-ctx.Done():
		}
	}
}

// interruption is the end of a term that is not the end of the process.
type interruption struct {
	error
	pause time.Duration
}

// lead runs a controller until the term or ctx ends.
func (e *elected) lead(ctx context.Context, term *controller.Term) (err error) {
	defer term.Resign()
	s := e.Station
	if s.Token, err = e.agreeOnToken(ctx); err == nil {
		s.Controller, err = term.Open(context.WithoutCancel(ctx), e.plan.Controller)
	}
	if err != nil && (errors.Is(err, errNoAgreement) || term.Interrupted(err)) {
		return interruption{err, failedTermPause}
	} else if err != nil {
		return err
	}
	if err = CheckFileLimit(len(s.Controller.Network().Nodes)); err == nil {
		err = e.serveTerm(ctx, term, &s)
	}
	err = errors.Join(err, s.Controller.Close())
	if life := term.Life(); life.Err() != nil || err != nil && term.Interrupted(err) {
		return interruption{error: errors.Join(context.Cause(life), err)}
	}
	return err
}

func (e *elected) serveTerm(ctx context.Context, term *controller.Term, s *Station) error {
	ctx, end := context.WithCancel(ctx)
	defer end()
	defer context.AfterFunc(term.Life(), end)()
	select {
	case <-e.plan.Reloads: // One that a standby was sent is not for this moment.
	default:
	}
	parts, ctx := errgroup.WithContext(ctx)
	devices, needsUNI := term.Devices(s.OpenFlow), s.Controller.NeedsUNI()
	defer devices.Close()
	parts.Go(func() error { return s.Controller.ServeOpenFlow(ctx, devices) })
	parts.Go(func() error { return s.signal(ctx, e.plan, term, needsUNI) })
	parts.Go(func() error {
		s.reload(ctx, e.plan.Reloads)
		return nil
	})
	defer e.front.open(ctx, term, s.restHandler(e.plan))()
	parts.Go(func() error { return s.servePeers(ctx, e.front) })
	e.log.Info("leading", "generation", term.Generation(), "database", e.plan.Election.Database.String())
	e.started(ctx, s)
	return parts.Wait()
}

// signal serves the UNI for a term. Its neighbours know one address, which the process may have to wait for, as it does
// not for anything else.
func (s *Station) signal(ctx context.Context, plan Plan, term *controller.Term, needed bool) error {
	for tries := 0; needed; tries++ {
		err := s.listenUNI(plan)
		if err == nil {
			s.uni = term.Guard(s.uni)
			break
		}
		if !errors.Is(err, syscall.EADDRINUSE) && !errors.Is(err, syscall.EADDRNOTAVAIL) {
			return err
		} else if tries == 0 {
			s.log.Warn("leading without the UNI until its address can be had", "cause", err)
		}
		select {
		case <-time.After(uniPause):
		case <-ctx.Done():
			return nil
		}
	}
	closeUNI, err := s.openUNI(plan)
	if err != nil || !needed {
		return err
	}
	defer closeUNI()
	return s.Controller.ServeUNI(ctx)
}
