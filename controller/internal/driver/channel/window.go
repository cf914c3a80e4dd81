package channel

// windowSize is how many frames may overtake one on its cable.
const windowSize = 1024

// window admits each serial number once (RFC 4303, 3.4.3).
type window struct {
	highest uint64
	// unseen has a bit for each of the windowSize numbers up to highest.
	unseen [windowSize / 64]uint64
}

// windowAfter returns one that admits nothing up to a number.
func windowAfter(serial uint64) window { return window{highest: serial} }

func (w *window) admit(serial uint64) bool {
	if serial > w.highest {
		for back := range min(serial-w.highest, windowSize) {
			word, bit := w.place(serial - back)
			*word |= bit
		}
		w.highest = serial
	}
	word, bit := w.place(serial)
	if w.highest-serial >= windowSize || *word&bit == 0 {
		return false
	}
	*word &^= bit
	return true
}

func (w *window) place(serial uint64) (word *uint64, bit uint64) {
	return &w.unseen[serial%windowSize/64], 1 << (serial % 64)
}
