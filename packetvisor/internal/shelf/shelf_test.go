package shelf

import (
	"maps"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

type thing struct{ key, rank int }

func (t *thing) Key() *int { return &t.key }

// model is a shelf with a list for its piles, and a switch that is written its changes.
type model struct {
	Shelf[int, *thing]
	things []*thing
	held   map[int]*thing
}

func (m *model) wanted() map[int]*thing {
	tops := map[int]*thing{}
	for _, t := range m.things {
		if top := tops[t.key]; top == nil || m.Outranks == nil || m.Outranks(t, top) {
			tops[t.key] = t
		}
	}
	return tops
}

func (m *model) commit(t *rapid.T) {
	fresh, stale := m.Changes(func(was, now *thing) bool { return was == now })
	for _, c := range fresh {
		if c.Was != m.held[c.Now.key] || c.Was == c.Now {
			t.Fatalf("%v is written over %v, but the switch holds %v", c.Now, c.Was, m.held[c.Now.key])
		}
		m.held[c.Now.key] = c.Now
	}
	for _, gone := range stale {
		if gone != m.held[gone.key] {
			t.Fatalf("%v is deleted, but the switch holds %v", gone, m.held[gone.key])
		}
		delete(m.held, gone.key)
	}
	if !maps.Equal(m.held, m.wanted()) || m.slots.Len() != len(m.held) {
		t.Fatalf("the switch holds %v for %d slots, and not %v", m.held, m.slots.Len(), m.wanted())
	}
}

func (m *model) check(t *rapid.T) {
	wanted, listed := m.wanted(), map[int]*thing{}
	for top := range m.All() {
		listed[top.key] = m.Top(new(top.key))
	}
	if !maps.Equal(listed, wanted) || m.Len() != len(wanted) {
		t.Fatalf("the %d tops are %v, and not %v", m.Len(), listed, wanted)
	}
	for _, one := range m.things {
		if !m.Has(new(one.key), func(other *thing) bool { return other == one }) {
			t.Fatalf("%v is not in its pile", one)
		}
	}
}

func TestASwitchThatIsWrittenTheChangesHoldsTheTopOfEachPile(t *testing.T) {
	defer func(all uint64) { hashBits = all }(hashBits)
	rapid.Check(t, func(t *rapid.T) {
		hashBits = rapid.SampledFrom([]uint64{0, 3, ^uint64(0)}).Draw(t, "hash bits")
		m := &model{held: map[int]*thing{}}
		if rapid.Bool().Draw(t, "ranked") {
			m.Outranks = func(fresh, other *thing) bool { return fresh.rank > other.rank }
		}
		draw := func(t *rapid.T) *thing {
			return &thing{rapid.IntRange(0, 7).Draw(t, "key"), rapid.IntRange(0, 3).Draw(t, "rank")}
		}
		t.Repeat(map[string]func(*rapid.T){
			"put": func(t *rapid.T) {
				m.things = append(m.things, draw(t))
				m.Put(m.things[len(m.things)-1])
			},
			"drop": func(t *rapid.T) {
				gone := rapid.SampledFrom(append([]*thing{draw(t)}, m.things...)).Draw(t, "thing")
				m.things = slices.DeleteFunc(m.things, func(other *thing) bool { return other == gone })
				m.Drop(gone)
			},
			"find": func(t *rapid.T) {
				found := draw(t)
				m.held[found.key] = found
				m.Found(found)
			},
			"lose": func(t *rapid.T) {
				key := draw(t).key
				delete(m.held, key)
				m.Lost(&key)
			},
			"reboot": func(*rapid.T) {
				clear(m.held)
				m.LostAll()
			},
			"commit": m.commit,
			"":       m.check,
		})
	})
}

func TestASwitchThatRefusesLateAndAtRandomEndsUpWithWhatIsWanted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := &model{held: map[int]*thing{}}
		var unheard []func()
		// As with groups, what is there cannot be added, nor what is missing modified.
		commit := func(refuses func() bool) {
			refuse := func(one *thing) {
				isThere := m.held[one.key] != nil
				unheard = append(unheard, func() { m.Refused(one, isThere) })
			}
			fresh, stale := m.Changes(func(was, now *thing) bool { return *was == *now })
			for _, c := range fresh {
				if refuses() || (c.Was == nil) != (m.held[c.Now.key] == nil) {
					refuse(c.Now)
				} else {
					m.held[c.Now.key] = c.Now
				}
			}
			for _, gone := range stale {
				if refuses() {
					refuse(gone)
				} else {
					delete(m.held, gone.key)
				}
			}
		}
		hear := func(*rapid.T) {
			for _, tell := range unheard {
				tell()
			}
			unheard = nil
		}
		t.Repeat(map[string]func(*rapid.T){
			"change": func(t *rapid.T) {
				now := &thing{rapid.IntRange(0, 1).Draw(t, "key"), rapid.IntRange(0, 2).Draw(t, "rank")}
				if was := m.Top(&now.key); was != nil {
					m.Drop(was)
				}
				if now.rank > 0 {
					m.Put(now)
				}
			},
			"commit": func(t *rapid.T) { commit(func() bool { return rapid.Bool().Draw(t, "refuses") }) },
			"retry":  func(*rapid.T) { m.Retry() },
			"hear":   hear,
		})
		for range 3 {
			hear(t)
			m.Retry()
			commit(func() bool { return false })
		}
		for key := range 2 {
			if held, top := m.held[key], m.Top(&key); !reflect.DeepEqual(held, top) || unheard != nil {
				t.Fatalf("the switch holds %v, and not %v, with %d refusals left", held, top, len(unheard))
			}
		}
	})
}
