package atlas

import (
	"cmp"
	"iter"
	"math"
	"slices"
)

const (
	// MaxBorders limits a chain.
	MaxBorders = 64
	// maxSteps bounds one search for chains, of which a mesh of islands has more than could ever be listed.
	maxSteps = 5000
	// staleKM puts an island whose controller is away after all others.
	staleKM = 1e7
)

// Border is a fibre between two islands, one way.
type Border struct {
	ID       string
	From, To Place
}

// Chain is the borders that a lightpath crosses, in order. It visits no island twice.
type Chain []Border

// Visits reports whether the chain enters or leaves an island.
func (c Chain) Visits(island string) bool {
	return slices.ContainsFunc(c, func(b Border) bool { return b.From.Network == island || b.To.Network == island })
}

// partial is a chain that has come as far as some place. Its estimate is for the whole of it.
type partial struct {
	chain           Chain
	at              Place
	length, guessed float64
}

// Chains yields the ways from a node of this island to one of another, the shortest first. It asks barred again for
// each, so the caller may learn as it goes. It is an A* search over borders.
func (a *Atlas) Chains(from, to Place, barred func(Border) bool) iter.Seq[Chain] {
	return func(yield func(Chain) bool) {
		r, queue := a.light(), []partial{{at: from}}
		for steps := 0; len(queue) > 0 && steps < maxSteps; steps++ {
			best := queue[len(queue)-1]
			queue = queue[:len(queue)-1]
			switch {
			case slices.ContainsFunc(best.chain, barred):
			case best.at.Network == to.Network:
				if !yield(best.chain) {
					return
				}
			case len(best.chain) < MaxBorders:
				for _, exit := range r.exits[best.at.Network] {
					if next, leads := a.extend(best, exit, to); leads {
						place, _ := slices.BinarySearchFunc(queue, next, longestFirst)
						queue = slices.Insert(queue, place, next)
					}
				}
			}
		}
	}
}

// longestFirst breaks a tie in favour of the chain that has come further, which keeps the search narrow.
func longestFirst(x, y partial) int {
	return cmp.Or(cmp.Compare(y.guessed, x.guessed), cmp.Compare(x.length, y.length))
}

func (a *Atlas) extend(p partial, exit crossing, to Place) (next partial, leads bool) {
	r, island := a.light(), a.networks[exit.to.Network]
	if p.chain.Visits(exit.to.Network) || island != nil && island.Kind != Island {
		return next, false
	}
	next = partial{
		chain: append(slices.Clip(p.chain), Border{exit.link.ID, exit.from, exit.to}), at: exit.to,
		length: p.length + r.within[p.at.Network].distance(exit.from, p.at) + exit.cost,
	}
	if island == nil || island.Stale {
		next.length += staleKM
	}
	switch next.guessed = next.length; {
	case exit.to.Network == to.Network && island == nil:
	case exit.to.Network == to.Network:
		next.guessed += r.within[to.Network].distance(exit.to, to)
	default:
		next.guessed += r.whole.distance(to, exit.to)
	}
	return next, !math.IsInf(next.guessed, 1)
}

// IsBroken reports whether an island that is known does not tell of one of its borders in a chain.
func (a *Atlas) IsBroken(chain Chain) bool {
	denies := func(near, far Place, id string) bool {
		n := a.networks[near.Network]
		return n != nil && n.Kind == Island && !slices.ContainsFunc(n.Links, func(l Link) bool {
			return l.A == near.Node && l.B == far.Node && l.BNetwork == far.Network && (id == "" || l.ID == id)
		})
	}
	return slices.ContainsFunc(chain, func(b Border) bool {
		return denies(b.From, b.To, b.ID) ||
			denies(b.To, b.From, "")
	})
}
