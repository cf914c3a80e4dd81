package circuit

// queue is a binary heap of numbered things, cheapest first, and the oldest first among equals.
// It is written out because container/heap allocates for each element.
type queue []queued

type queued struct {
	cost cost
	item int32
}

func (a queued) before(b queued) bool {
	return a.cost < b.cost || (a.cost == b.cost && a.item < b.item)
}

func (q *queue) push(c cost, item int32) {
	*q = append(*q, queued{c, item})
	heap := *q
	for i := len(heap) - 1; i > 0 && heap[i].before(heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
	}
}

func (q *queue) pop() queued {
	top, last := (*q)[0], len(*q)-1
	(*q)[0] = (*q)[last]
	*q = (*q)[:last]
	for i, heap := 0, *q; ; {
		child := 2*i + 1
		if child+1 < last && heap[child+1].before(heap[child]) {
			child++
		}
		if child >= last || heap[i].before(heap[child]) {
			return top
		}
		heap[i], heap[child] = heap[child], heap[i]
		i = child
	}
}
