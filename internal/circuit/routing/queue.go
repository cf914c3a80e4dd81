package routing

// Queue is a binary heap of numbered things, cheapest first, and the oldest first among equals.
// It is written out because container/heap allocates for each element.
type Queue []queued

type queued struct {
	cost Cost
	item int32
}

func (a queued) before(b queued) bool {
	return a.cost < b.cost || (a.cost == b.cost && a.item < b.item)
}

// Push adds an item.
func (q *Queue) Push(c Cost, item int32) {
	*q = append(*q, queued{c, item})
	heap := *q
	for i := len(heap) - 1; i > 0 && heap[i].before(heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
	}
}

// Pop takes out the cheapest item.
func (q *Queue) Pop() (_ Cost, item int32) {
	top, last := (*q)[0], len(*q)-1
	(*q)[0] = (*q)[last]
	*q = (*q)[:last]
	for i, heap := 0, *q; ; {
		child := 2*i + 1
		if child+1 < last && heap[child+1].before(heap[child]) {
			child++
		}
		if child >= last || heap[i].before(heap[child]) {
			return top.cost, top.item
		}
		heap[i], heap[child] = heap[child], heap[i]
		i = child
	}
}
