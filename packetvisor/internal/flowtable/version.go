package flowtable

// Version is embedded in something that a controller has written in the place of another. A controller does not wait
// between the two, so a switch may yet refuse either, or both.
type Version[T any] struct {
	former    T
	isRefused bool
}

func (v *Version[T]) version() *Version[T] { return v }

type versioned[T any] interface {
	comparable
	version() *Version[T]
}

// Succeed notes that fresh has replaced former, which may be nil. That is kept until the switches have dealt with
// fresh, which confirmed must say.
func Succeed[T versioned[T]](fresh, former T, confirmed func(done func())) {
	var none T
	if v := fresh.version(); former != none {
		v.former = former
		confirmed(func() {
			if !v.isRefused {
				v.former = none
			}
		})
	}
}

// TakeBack notes that a switch has refused fresh. It returns the last before it that none has refused, or nil.
func TakeBack[T versioned[T]](fresh T) T {
	var none T
	for fresh.version().isRefused = true; fresh != none && fresh.version().isRefused; {
		fresh = fresh.version().former
	}
	return fresh
}
