package wire

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/topology"
)

// arrivals sends frames of 1,250 bytes at once, one on each route, and returns when they arrived.
func arrivals(t *testing.T, routes ...Route) (times []Time) {
	synctest.Test(t, func(*testing.T) {
		clock := NewClock()
		defer clock.Stop()
		var w Wire
		for _, route := range routes {
			route.To = func(Frame) { times = append(times, clock.Now()) }
			clock.Inject(make([]byte, 1250), func(frame Frame) { w.Send(clock, frame, &route) })
		}
		time.Sleep(time.Minute)
	})
	return times
}

func TestAWireSpacesFramesAtItsRateAndDropsBeyondItsQueue(t *testing.T) {
	const ms = time.Millisecond
	route := Route{Rate: topology.Mbps, Delay: Delay(10_000 * topology.Kilometre)}
	got := arrivals(t, slices.Repeat([]Route{route}, 9)...)
	if want := []Time{59 * ms, 69 * ms, 79 * ms}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAShorterRouteOvertakesNothing(t *testing.T) {
	got := arrivals(t, Route{Rate: topology.Gbps, Delay: time.Second}, Route{Rate: topology.Gbps})
	if len(got) != 2 || got[0] < time.Second {
		t.Error(got)
	}
}

func TestAStormIsBoundedAndDies(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		clock := NewClock()
		defer clock.Stop()
		var w Wire
		route, most := &Route{Rate: 1000 * topology.Gbps, Delay: time.Millisecond}, 0
		route.To = func(frame Frame) {
			w.Send(clock, frame, route)
			w.Send(clock, frame, route)
			most = max(most, len(clock.events))
		}
		clock.deliver(Frame{Data: make([]byte, MaxFrame), hops: hopLimit - 16}, route.To)
		time.Sleep(time.Minute)
		if clock.Stop(); len(clock.events) > 0 || most != maxBytes/MaxFrame+1 {
			t.Errorf("%d frames are left of at most %d", len(clock.events), most)
		}
	})
}
