package fabric

import (
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"lightloom/packet"
)

// tenancy says who has a place in a table, above forwarding.
type tenancy uint8

const (
	vacant tenancy = iota
	ofApp
	// leftOver is an application's entry from before a restart.
	leftOver
	ofService
)

func (s *Switch) lodge(place packet.Place, tenant tenancy) {
	if s.tenancies == nil {
		s.tenancies = map[packet.Place]tenancy{}
	}
	if s.tenancies[place] = tenant; tenant == vacant {
		delete(s.tenancies, place)
	}
}

// Installed reports whether an application has an entry in a place.
func (s *Switch) Installed(place packet.Place) bool {
	s.f.mu.RLock()
	defer s.f.mu.RUnlock()
	return s.installed(place)
}

func (s *Switch) installed(place packet.Place) bool {
	return s.tenancies[place] == ofApp || s.tenancies[place] == leftOver
}

// Reserve keeps applications out of the place of a static flow, or lets them in again.
func (s *Switch) Reserve(place packet.Place, reserved bool) {
	s.f.mu.Lock()
	defer s.f.mu.Unlock()
	switch was := s.tenancies[place]; {
	case reserved && was != ofService:
		s.remove(place)
		s.lodge(place, ofService)
	case !reserved && was == ofService:
		s.lodge(place, vacant)
	}
}

// offer shows a frame to the applications, and reports whether one has consumed it.
func (f *Fabric) offer(a *arrival) bool {
	return len(f.config.Apps) > 0 &&
		f.runApps(packet.PacketIn{At: a.at.name(), Headers: a.headers, Frame: a.frame}, a.at.sw)
}

// runApps blames an application's mistakes on the switch that the event is about.
func (f *Fabric) runApps(event packet.Event, about *Switch) (consumed bool) {
	_, isPacket := event.(packet.PacketIn)
	for _, app := range f.config.Apps {
		response, err := f.runApp(app, event)
		if err = errors.Join(err, f.obey(response)); err != nil {
			about.Complain(BadApp, fmt.Errorf("%T, on %T: %w", app, event, err))
		}
		if response.Consumed && isPacket {
			return true
		}
	}
	return false
}

func (f *Fabric) runApp(app packet.App, event packet.Event) (response packet.Response, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return app.Handle(view{f}, event), nil
}

func (f *Fabric) obey(response packet.Response) error {
	var errs []error
	for _, entry := range response.Remove {
		if s := f.byID[entry.Switch]; s != nil && s.installed(entry.Place()) {
			s.lodge(entry.Place(), vacant)
			s.remove(entry.Place())
		}
	}
	for _, entry := range response.Install {
		if err := f.admit(entry); err != nil {
			errs = append(errs, fmt.Errorf("%v, on switch %v: %w", entry.Flow, entry.Switch, err))
		}
	}
	for _, emission := range response.Send {
		switch s := f.byID[emission.Port.Switch]; {
		case s == nil:
			errs = append(errs, fmt.Errorf("there is no switch %v to send from", emission.Port.Switch))
		case s.isControlPort(emission.Port.Number):
			errs = append(errs, fmt.Errorf("%v is a control port, and takes no data", emission.Port))
		default:
			s.emit(emission.Frame, emission.Port.Number)
		}
	}
	return errors.Join(errs...)
}

func (f *Fabric) admit(entry packet.Entry) error {
	s := f.byID[entry.Switch]
	switch {
	case s == nil:
		return errors.New("there is no such switch")
	case entry.Priority < packet.MinPriority || entry.Priority > packet.MaxPriority:
		return fmt.Errorf("priorities are from %d to %d", packet.MinPriority, packet.MaxPriority)
	case s.tenancies[entry.Place()] == ofService:
		return errors.New("a static flow has the same priority and match")
	case slices.ContainsFunc(entry.Actions.Output.List(), s.isControlPort):
		return errors.New("it sends to a control port, which takes no data")
	case entry.Actions.DecrementTTL && !s.decrementsTTL:
		return errors.New("the switch is not known to be able to decrement the TTL")
	}
	if err := entry.Match.Check(); err != nil {
		return err
	}
	if s.device != nil {
		if err := s.device.Check(entry.Flow); err != nil {
			return err
		}
	}
	s.lodge(entry.Place(), ofApp)
	s.install(entry.Flow)
	return nil
}
