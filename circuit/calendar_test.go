package circuit_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

var noon = time.Date(2027, 1, 5, 12, 0, 0, 0, time.UTC)

func minutes(n int) time.Time { return noon.Add(time.Duration(n) * time.Minute) }

// diary is a calendar that looks at every booking.
type diary map[*circuit.Booking]struct {
	circuit.Window
	circuit.Claim
}

func (d diary) free(claim circuit.Claim, w circuit.Window) bool {
	for _, b := range d {
		startsInTime, endsTooLate := w.End.IsZero() || b.Start.Before(w.End), b.End.IsZero() || b.End.After(w.Start)
		if b.Port == claim.Port && b.Slot.Overlaps(claim.Slot) && startsInTime && endsTooLate {
			return false
		}
	}
	return true
}

func randomWindow(rng *rand.Rand) circuit.Window {
	start := rng.IntN(5000)
	w := circuit.Window{minutes(start), minutes(start + 1 + rng.IntN(sample.Pick(rng, 5, 5, 60, 60, 60, 60, 60, 3000)))}
	if rng.IntN(100) == 0 {
		w.End = time.Time{}
	}
	return w
}

func randomClaim(rng *rand.Rand, network *topology.Network) circuit.Claim {
	low := circuit.Slice(rng.IntN(700) - 280)
	return circuit.Claim{Port: sample.Pick(rng, network.Links...).A,
		Slot: circuit.Slot{Low: low, High: low + circuit.Slice(1+rng.IntN(8))}}
}

// fill books at random, and cancels a quarter again.
func (d diary) fill(rng *rand.Rand, b *sample.Bench, count int) {
	var live []*circuit.Booking
	for range count {
		w, claim := randomWindow(rng), randomClaim(rng, b.Network)
		booking := b.Occupancy.Book(w, []circuit.Claim{claim})
		d[booking], live = struct {
			circuit.Window
			circuit.Claim
		}{w, claim}, append(live, booking)
		if i := rng.IntN(4 * len(live)); i < len(live) {
			b.Occupancy.Cancel(live[i])
			delete(d, live[i])
			live = slices.Delete(live, i, i+1)
		}
	}
}

func TestTheCalendarAgreesWithADiaryAndItsCopiesDoNotChange(t *testing.T) {
	outcomes := map[bool]int{}
	for seed := range uint64(6) {
		rng, b, d := rand.New(rand.NewPCG(seed, 5)), sample.New(t, "A B 1, B C 1, C A 1"), diary{}
		d.fill(rng, b, 1500)
		copied, then := b.Occupancy.Clone(), diary{}
		maps.Copy(then, d)
		for range 40 {
			d.fill(rng, b, 20)
			for occupancy, model := range map[*circuit.Occupancy]diary{b.Occupancy: d, copied: then} {
				w := randomWindow(rng)
				during := occupancy.During(w, noon)
				for range 10 {
					claim := randomClaim(rng, b.Network)
					if during.Free(claim) != model.free(claim, w) ||
						occupancy.Free(claim) != model.free(claim, circuit.Window{}) {
						t.Fatalf("seed %d: they differ on %v in %v", seed, claim, w)
					}
					outcomes[during.Free(claim)]++
				}
			}
		}
	}
	if min(outcomes[true], outcomes[false]) < 300 {
		t.Errorf("the outcomes were %v", outcomes)
	}
}

func TestOpeningsAreThoseThatTryingEveryMinuteFinds(t *testing.T) {
	waited := 0
	for seed := range uint64(60) {
		rng, b, d := rand.New(rand.NewPCG(seed, 6)), sample.New(t, "A B 1"), diary{}
		d.fill(rng, b, 400)
		claim, length, first := randomClaim(rng, b.Network), 1+rng.IntN(300), rng.IntN(4000)
		claim.Slot.High += 30
		var starts []time.Time
		for at := first; at <= first+900; at++ {
			if d.free(claim, circuit.Window{minutes(at), minutes(at + length)}) {
				starts = append(starts, minutes(at))
			}
		}
		q := circuit.Opening{
			Now: noon, First: minutes(first), Last: minutes(first + 900), Length: time.Duration(length) * time.Minute,
			Fits: func(o *circuit.Occupancy) bool { return o.Free(claim) },
		}
		earliest, found, sure := b.Occupancy.Earliest(q)
		latest, alsoFound, alsoSure := b.Occupancy.Latest(q)
		if !sure || !alsoSure || found != (len(starts) > 0) || alsoFound != found ||
			found && (!earliest.Equal(starts[0]) || !latest.Equal(starts[len(starts)-1])) {
			t.Fatalf("seed %d: found %v (%v) and %v (%v) among %v", seed, earliest, found, latest, alsoFound, starts)
		}
		if found && !earliest.Equal(q.First) {
			waited++
		}
	}
	if waited < 10 {
		t.Errorf("only %d searches had to look past their first start", waited)
	}
}

func TestOneLongBookingIsSteppedOverHoweverManyEndMeanwhile(t *testing.T) {
	b := sample.New(t, "A B 1")
	port, year := b.Network.Links[0].A, 365*24*60
	wanted := circuit.Claim{port, sample.Channel(193.1)}
	b.Occupancy.Book(circuit.Window{End: minutes(year)}, []circuit.Claim{wanted})
	for at := 0; at < 2*year; at += 50 {
		b.Occupancy.Book(circuit.Window{minutes(at), minutes(at + 50)}, []circuit.Claim{{port, sample.Channel(194)}})
	}
	for _, length := range []time.Duration{time.Hour, 0} {
		start, found, _ := b.Occupancy.Earliest(circuit.Opening{
			Now: noon, First: noon, Length: length, Fits: func(o *circuit.Occupancy) bool { return o.Free(wanted) },
		})
		if !found || !start.Equal(minutes(year)) {
			t.Errorf("for %v, it found %v, %v", length, start, found)
		}
	}
}

func TestABookingThatHasBegunIsInTheWayUntilItIsCancelled(t *testing.T) {
	b := sample.New(t, "A B 1")
	claim := circuit.Claim{b.Network.Links[0].A, sample.Channel(193.1)}
	old := b.Occupancy.Book(circuit.Window{minutes(-60), noon}, []circuit.Claim{claim})
	b.Occupancy.Begin(old)
	if !b.Occupancy.During(circuit.Window{noon, minutes(60)}, minutes(-1)).Free(claim) {
		t.Error("a booking that ends at noon blocks one that starts then")
	}
	next := b.Occupancy.Book(circuit.Window{noon, minutes(1)}, []circuit.Claim{claim})
	if b.Occupancy.CanBegin(next) || b.Occupancy.During(circuit.Window{End: minutes(60)}, minutes(2)).Free(claim) {
		t.Error("the old one is still lit")
	}
	if used := b.Occupancy.Used(0); used != 50*topology.GHz {
		t.Errorf("%v are used", used)
	}
	if b.Occupancy.Cancel(old); !b.Occupancy.CanBegin(next) || b.Occupancy.Used(0) != 0 {
		t.Error("the old one is gone")
	}
}

func TestGapsAndCommonClaimsAgreeWithLookingAtEachSlice(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	network, err := topology.New(topology.Network{
		Nodes: []topology.Node{{Name: "A"}, {Name: "B"}},
		Links: []topology.Link{{A: topology.End{Node: 0}, B: topology.End{Node: 1}, Length: topology.FromKM(1)}},
	})
	if err != nil {
		t.Fatal(err)
	}
	band, ports := circuit.BandSlot(network.Band), []topology.End{network.Links[0].A, network.Links[0].B}
	draw := func() (claims []circuit.Claim) {
		for range rng.IntN(12) {
			low := band.Low - 64 + circuit.Slice(rng.IntN(int(band.High-band.Low)+64))
			slot := circuit.Slot{Low: max(low, band.Low),
				High: min(max(low, band.Low)+1+circuit.Slice(rng.IntN(200)), band.High)}
			claims = append(claims, circuit.Claim{Port: sample.Pick(rng, ports...), Slot: slot})
		}
		return circuit.Join(claims)
	}
	for range 200 {
		some, others := draw(), draw()
		var want, gaps []circuit.Claim
		common := circuit.Common(some, others)
		inside := circuit.NewOccupancy(network).Inside(common)
		for _, port := range ports {
			for low := band.Low; low < band.High; low++ {
				one := circuit.Claim{Port: port, Slot: circuit.Slot{Low: low, High: low + 1}}
				has := func(c circuit.Claim) bool { return c.Port == port && c.Slot.Overlaps(one.Slot) }
				if slices.ContainsFunc(some, has) && slices.ContainsFunc(others, has) {
					want = append(want, one)
				}
			}
			for _, gap := range inside.Gaps(port) {
				gaps = append(gaps, circuit.Claim{Port: port, Slot: gap})
			}
		}
		if want = circuit.Join(want); !slices.Equal(common, want) || !slices.Equal(gaps, want) {
			t.Fatalf("%v and %v have %v in common, with the gaps %v; want %v", some, others, common, gaps, want)
		}
	}
}
