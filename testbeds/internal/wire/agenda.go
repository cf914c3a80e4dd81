package wire

type event struct {
	frame  Frame
	to     Receiver
	serial uint64 // keeps events of the same time in order
}

// agenda is a heap with the earliest event first.
type agenda []*event

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(e any)   { *a = append(*a, e.(*event)) }

func (a agenda) Less(i, j int) bool {
	if a[i].frame.At != a[j].frame.At {
		return a[i].frame.At < a[j].frame.At
	}
	return a[i].serial < a[j].serial
}

func (a *agenda) Pop() any {
	last := len(*a) - 1
	e := (*a)[last]
	*a = (*a)[:last]
	return e
}
